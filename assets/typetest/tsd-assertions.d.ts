// What `dtspm test` gives a file that imports "tsd". A parameter of type T lets the compiler check the argument.
// biome-ignore-all lint/suspicious/noExplicitAny: the parameter types decide what is inferred, so they are those of tsd
declare module "tsd" {
  export const expectType: <T>(expression: T) => void;
  export const expectAssignable: <T>(expression: T) => void;
  export const expectError: <T = any>(expression: T) => void;
  export const expectNever: (expression: never) => never;

  export const expectNotType: <T>(expression: any) => void;
  export const expectNotAssignable: <T>(expression: any) => void;
  export const expectDocCommentIncludes: <T>(expression: any) => void;
  export const expectDeprecated: (expression: any) => void;
  export const expectNotDeprecated: (expression: any) => void;
  export const printType: (expression: any) => void;
}
