// What `import ... from "salvage-admin"` gives.
export { discarded, grantedTo, inTenant, kept, ownedBy, readable, writable } from "./access/scopes";
export { discard } from "./bin/discard/discard";
export { restore } from "./bin/restore/restore";
export type { DiscardOutcome, DiscardRequest, RestoreOutcome, RestoreRequest } from "./engine/outcome";
export { defineConfig, resource } from "./config/define";
export type { Config, ResourceConfig } from "./config/schema";
export type { Current } from "./core/current";
export { isRefusal } from "./core/refusal";
export { openSalvage, type Salvage } from "./runtime/salvage";
