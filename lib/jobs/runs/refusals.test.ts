import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { makeCurrent } from "@/lib/access/current";
import { discard } from "@/lib/bin/discard/discard";
import { takeNews } from "@/lib/runs/news";
import { listRuns, readRun } from "@/lib/runs/runs";
import { runInWords } from "@/lib/runs/words";
import { switchReadOnly } from "@/lib/settings/installation";
import { saveUpload } from "@/lib/transfer/import/upload";
import { salvage as command } from "@/test/command";
import { attachForRuns, ended, everyNote, notes } from "@/test/runs";
import { discarding, editing, undoing } from "./changing";
import { startImport } from "./importing";
import { importRequest } from "./requests";
import { restoring } from "./restoring";
import { startRun } from "./start";

test("a restore that is refused in part says which entry and why, to its user alone while their access lasts", async () => {
  const salvage = await attachForRuns(`${notes(2)}; alter table notes add unique (title)`);
  const { admin, queue, sql, installation, url } = salvage;
  const manager = await salvage.as("manager");
  const { batch } = await discard(manager, { resource: "notes", keys: ["1", "2"] });
  await sql`insert into notes values (3, 'Note 2')`;
  const [entry] = await salvage.column("select id from salvage.items where key = '2'");
  salvage.startWorker();
  const id = await queue(manager, restoring, { selection: { batch }, withParents: true });

  expect(await ended(manager, id)).toMatchObject({
    state: "done",
    problemCount: 1,
    problems: [{ about: "Note 2", record: entry, message: expect.stringContaining("title") }],
  });
  expect(await takeNews(manager, [id])).toMatchObject([{ result: { value: { remedies: { withParents: true } } } }]);
  const followed = await command(url, ["runs", "follow", id, "--as", manager.user.email]);
  expect(followed.stdout).toMatch(/had to be left out\.\nNote 2: .*title/);

  const demoted = makeCurrent(installation, { ...manager.user, role: "viewer" });
  for (const other of [admin, demoted]) expect(JSON.stringify(await listRuns(other))).not.toContain("Note 2");
});

test("an import that fails gives the line, the column and the problem, and an undo its conflicts", async () => {
  const { admin, system, startWorker, queue, sql } = await attachForRuns(notes(1));
  const upload = await saveUpload(Readable.from([Buffer.from(`id,title\n2,${"x".repeat(1_000_000)}\nthree,Three`)]));
  const { run } = await startImport(admin, importRequest.parse({ resource: "notes", options: {} }), upload);
  startWorker();

  expect((await ended(admin, run)).problems).toMatchObject([{ about: "Line 3, id", line: 3, column: "id" }]);
  expect(await readRun(system, run)).toMatchObject({ problems: [], problemCount: 0 });

  const { batch } = await ended(admin, await queue(admin, editing, { ...everyNote, values: { title: "Edited" } }));
  await sql`update notes set title = 'Later'`;
  const undone = await ended(admin, await queue(admin, undoing, { batches: [batch] }));
  expect(undone).toMatchObject({ state: "failed", problemCount: 1, problems: [{ record: "1", column: "title" }] });
});

test("a refusal that says that nothing was changed is not followed by the same words", async () => {
  const { admin, system, queue, startWorker } = await attachForRuns(notes(1));
  const id = await queue(admin, discarding, everyNote);
  await switchReadOnly(system, { on: true });
  startWorker();

  expect(runInWords(await ended(admin, id))).toBe("Salvage is in read-only mode, so nothing was changed.");
});

test("small work that lacks its approval is refused in its request, however slow it is to plan", async () => {
  const { admin, sql } = await attachForRuns(notes(3), { approvals: { discardAbove: 2 } });
  const { confirmation } = await discard(admin, { resource: "notes", matching: () => undefined, dryRun: true });
  const request = discarding.request.parse({ ...everyNote, confirmed: confirmation });

  await sql.begin(async (blocker) => {
    await blocker`select from notes for update`;
    await expect(startRun(admin, discarding, request)).rejects.toMatchObject({ code: "needs-approval" });
  });
});
