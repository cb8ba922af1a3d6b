import { readFileSync } from "node:fs";

/** Each release's database was used with this config. */
export const config = { resources: [{ table: "customers", owner: "owner_id", tenant: "shop_id" }] };
export const password = "correct horse battery";

export function dumpOf(version: string) {
  return readFileSync(new URL(`${version}.sql`, import.meta.url), "utf8");
}

/** What a dump's first lines give beside its tables: a secret that those keep only hashed or sealed, or the queued jobs. */
export function noted(dump: string, what: string) {
  return new RegExp(`^-- Its ${what}: (.*)`, "m").exec(dump)[1];
}
