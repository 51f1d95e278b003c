/** What to say of a library that the lockfile has as untyped with this note. */
export function whyUntyped(note: string): string {
  return note.includes(" needs TypeScript ") ? `has no types for this compiler: ${note}` : `gets no typing: ${note}`;
}
