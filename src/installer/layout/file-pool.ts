export const POOL_FOLDER = "files";
