export * from "./audit";
export * from "./bin";
export * from "./people";
export * from "./settings";
