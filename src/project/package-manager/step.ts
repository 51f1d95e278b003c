/** What became of the install that follows an edit of package.json. */
export interface ManagerStep {
  /** What the user runs, in the root, if dtspm did not. */
  command: string;
  ran: boolean;
  /** Why dtspm did not start it, as a clause. Missing when it was told not to. */
  reason?: string;
}
