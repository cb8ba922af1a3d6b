import { expect, test, vi } from "vitest";
import { Refusal } from "@/lib/core/refusal";
import { attach } from "@/test/salvage";
import { startRun, takeRuns } from "./runs";

/** Work that goes on until the test ends it. */
async function slowRun(current) {
  const control = {};
  const work = (onProgress) =>
    new Promise((resolve, reject) => Object.assign(control, { onProgress, resolve, reject }));
  return { ...(await startRun(current, "purge", work, 1)), ...control };
}

test("work that ends in time gives its outcome, and leaves no run", async () => {
  const admin = await (await attach("")).as("admin");

  expect(await startRun(admin, "discard", async () => 7)).toEqual({ outcome: 7 });
  expect(await takeRuns(admin)).toEqual([]);
});

test("slow work shows its progress to its own user, and hands out its result once", async () => {
  const salvage = await attach("");
  const [admin, other] = [await salvage.as("admin"), await salvage.as("admin")];
  const run = await slowRun(admin);

  run.onProgress("Halfway");
  await vi.waitUntil(async () => (await takeRuns(admin))[0].step === "Halfway", 30_000);
  run.resolve({ purged: 3 });
  await run.rest;

  expect(await takeRuns(other)).toEqual([]);
  expect(await takeRuns(admin)).toMatchObject([{ kind: "purge", result: { ok: true, value: { purged: 3 } } }]);
  expect(await takeRuns(admin)).toEqual([]);
});

test.each([
  [new Refusal("busy", "Try again."), "Try again."],
  [
    new Error("A secret value"),
    "Something went wrong, and nothing was left half done. The server's log has the cause.",
  ],
])("a run that ends in %s tells only what is safe to show", async (error, message) => {
  const admin = await (await attach("")).as("admin");
  const run = await slowRun(admin);

  run.reject(error);
  await run.rest;

  expect(await takeRuns(admin)).toMatchObject([{ result: { ok: false, message } }]);
});

test("a run whose server has been silent for a minute is reported as stopped", async () => {
  const salvage = await attach("");
  const admin = await salvage.as("admin");
  await salvage.sql`insert into salvage.runs (user_id, kind, step, alive_at)
    values (${admin.user.id}, 'restore', 'Restoring', now() - interval '2 minutes')`;

  expect(await takeRuns(admin)).toMatchObject([
    { result: { ok: false, message: expect.stringContaining("server stopped") } },
  ]);
});
