import { hold, release } from "@/lib/bin/hold/hold";
import { updateRecords } from "@/lib/records/update";
import { openSalvage } from "@/lib/runtime/salvage";

// The bulk actions for which the command line takes no filter, as a program of their own. `scale` bundles and runs it.

const salvage = await openSalvage({ databaseUrl: process.env.DATABASE_URL as string, config: {} });
const admin = await salvage.as("admin@example.com");
const everyRecord = { matching: { search: "", filters: [] } };
const actions: Record<string, () => Promise<unknown>> = {
  resources: async () => null,
  edit: () => updateRecords(admin, "accounts", { selection: everyRecord, values: { name: "Edited" } }),
  hold: () => hold(admin, { filter: {} }, "An audit"),
  release: () => release(admin, { filter: {} }),
};
console.log(JSON.stringify(await actions[process.argv[2] ?? ""]?.()));
await salvage.close();
