// What `import ... from "salvage-admin"` gives.
export { discarded, grantedTo, inTenant, kept, ownedBy, readable, writable } from "./access/scopes";
export { discard } from "./bin/discard";
export { restore } from "./bin/restore";
export type { DiscardOutcome, DiscardRequest, RestoreOutcome, RestoreRequest } from "./bin/types";
export { defineConfig, resource } from "./config/define";
export type { Config, ResourceConfig } from "./config/schema";
export type { Current } from "./context/current";
export { isRefusal } from "./context/refusal";
export { openSalvage, type Salvage } from "./context/salvage";
