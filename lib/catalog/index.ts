// The owner's tables as the layers above know them, and the SQL for their rows, keys and values.
export * from "./flags";
export * from "./keys";
export * from "./order";
export * from "./public-keys";
export * from "./ref";
export * from "./relations";
export * from "./titles";
export * from "./triggers";
export * from "./types";
export * from "./values";
