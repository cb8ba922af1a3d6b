// What `import ... from "salvage-admin"` gives.
export { defineConfig, resource } from "./config/define";
export type { Config, ResourceConfig } from "./config/schema";
