export * from "./approvals";
export * from "./audit";
export * from "./bin";
export * from "./credentials";
export * from "./operations";
export * from "./people";
export * from "./settings";
export * from "./webhooks";
