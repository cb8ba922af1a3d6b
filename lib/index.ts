// What `import ... from "salvage-admin"` gives.
export { discarded, grantedTo, inTenant, kept, ownedBy, readable, writable } from "./access/scopes";
export { discard } from "./bin/discard/discard";
export type { DiscardOutcome, DiscardRequest } from "./bin/discard/types";
export { restore } from "./bin/restore/restore";
export type { RestoreOutcome, RestoreRequest } from "./bin/restore/types";
export { defineConfig, resource } from "./config/define";
export type { Config, ResourceConfig } from "./config/schema";
export type { Current } from "./core/current";
export { isRefusal } from "./core/refusal";
export { undo } from "./undo/undo";
export type { UndoOutcome, UndoRequest } from "./undo/types";
export { listChanges } from "./changes/list";
export { openSalvage, type Salvage } from "./runtime/salvage";
