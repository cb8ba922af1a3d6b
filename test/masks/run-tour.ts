import { vi } from "vitest";
import { control, marker } from "./planted";
import type { Person, Witness } from "./witness";

/** Work that says it is large, so that a worker does it and its result is stored. Gives the id of a run. */
export async function useRuns(witness: Witness, person: Person) {
  const selection = { matching: {} };
  for (const values of [{ iban: `${marker}-iban-4` }, { salary: marker }, { name: "refused" }])
    await witness.action(person, "/r/people", "updateMany", { resource: "people", selection, values, atMost: 10_000 });
  const large = `name,salary\n${`${control} ${"x".repeat(600_000)},${marker}\n`.repeat(2)}`;
  for (const dryRun of [true, false])
    await witness.visit(
      person,
      `/import/people/upload?size=${large.length}&options=${JSON.stringify({ dryRun })}`,
      large,
      { prefer: "respond-async" },
    );
  const keys = `keys=${JSON.stringify(Array.from({ length: 20_001 }, (_, key) => String(key)))}`;
  await witness.visit(person, "/export/records/people?format=csv", keys, { prefer: "respond-async" });
  const list = async () => (await witness.api(person, "GET /runs")).runs;
  await vi.waitUntil(async () => (await list()).every(({ endedAt }) => endedAt), { timeout: 60_000, interval: 500 });
  const runs = await list();
  for (const { id } of runs) {
    await witness.api(person, `GET /runs/${id}`);
    await witness.api(person, `POST /runs/${id}/cancel`, {});
    await witness.action(person, "/runs", "cancel", id);
    await witness.visit(person, `/lookup/runs?following=${id}`);
    await witness.visit(person, `/runs/${id}/file`);
  }
  await witness.visit(person, "/runs");
  return runs[0].id;
}
