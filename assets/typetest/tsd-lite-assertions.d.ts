// What `dtspm test` gives a file that imports "tsd-lite". No parameter mentions T, so none steers inference.
declare module "tsd-lite" {
  export const expectType: <T>(expression: unknown) => void;
  export const expectNotType: <T>(expression: unknown) => void;
  export const expectAssignable: <T>(expression: unknown) => void;
  export const expectNotAssignable: <T>(expression: unknown) => void;
  export const expectError: (expression: unknown) => void;
}
