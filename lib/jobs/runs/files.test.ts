import { existsSync } from "node:fs";
import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { findUser, makeCurrent } from "@/lib/access/current";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { shareRecord, unshareRecord } from "@/lib/records/sharing";
import { takeNews } from "@/lib/runs/news";
import { cancelRun, readRun } from "@/lib/runs/runs";
import { eraseSpentValues } from "@/lib/runs/values";
import { saveUpload } from "@/lib/transfer/import/upload";
import { attachForRuns, ended, notes, until } from "@/test/runs";
import { downloadExport } from "./download";
import { answerExport, exporting } from "./exporting";
import { startImport } from "./importing";
import { exportRunRequest, importRequest } from "./requests";

const chunks = "select count(*) from salvage.run_chunks";
const noteCount = "select count(*) from notes";
const ofNotes = { of: "records", resource: "notes", format: "json" };
const gone = { code: "not-found" };

/** 12,000 rows in 1.3 MB. */
const largeFile = `id,title\n${Array.from({ length: 12_000 }, (_, at) => `${at + 1},${"é".repeat(50)}\n`).join("")}`;

async function importText(current, text: string, options = {}) {
  const upload = await saveUpload(Readable.from([Buffer.from(text)]));
  return { upload, ...(await startImport(current, importRequest.parse({ resource: "notes", options }), upload)) };
}

function exportFromMenu(current, request = ofNotes, headers: HeadersInit = { prefer: "respond-async" }) {
  return answerExport(current, new Request("http://localhost", { headers }), exportRunRequest.parse(request));
}

async function purgeOne(current, resource: string) {
  await purge(current, { selection: { batch: (await discard(current, { resource, keys: ["1"] })).batch } });
}

test("a small file is imported in its request, and a large one is checked and imported by a worker", async () => {
  const { admin, column, startWorker } = await attachForRuns(notes(0));
  expect(await importText(admin, "id,title\n0,Small")).toMatchObject({ outcome: { imported: true, created: 1 } });

  const check = await importText(admin, largeFile, { dryRun: true });
  expect([existsSync(check.upload.file), ...(await column(chunks))]).toEqual([false, "3"]);
  startWorker();
  expect(await ended(admin, check.run)).toMatchObject({ kind: "check", state: "done", count: 12_000, batch: null });
  expect(await takeNews(admin, [])).toMatchObject([{ result: { value: { imported: false, created: 12_000 } } }]);
  expect(await column(noteCount)).toEqual(["1"]);

  const { run } = await importText(admin, largeFile);
  expect(await ended(admin, run)).toMatchObject({
    kind: "import",
    summary: "Added 12,000 records.",
    batch: expect.any(String),
  });
  expect(await column("select count(*) from notes where title = repeat('é', 50)")).toEqual(["12000"]);
  await until(async () => (await column(chunks))[0] === "0");
});

test("an import with a problem fails, and one that is cancelled loses its upload, and neither adds a row", async () => {
  const { admin, column, startWorker, closeGate } = await attachForRuns(notes(0));
  const faulty = await importText(admin, `${largeFile}x,Last`);
  startWorker();
  expect(await ended(admin, faulty.run)).toMatchObject({
    state: "failed",
    summary: "The file has problems. Nothing was changed.",
  });

  const gate = await closeGate("at the event");
  const { run } = await importText(admin, largeFile);
  await gate.reached();
  await cancelRun(admin, run);
  await gate.reached(0);

  expect(await column(`${chunks} union all ${noteCount}`)).toEqual(["0", "0"]);
});

test("a large export is a run whose file equals that of a plain GET, and a small one is answered at once", async () => {
  const { admin, column, startWorker } = await attachForRuns(notes(20_001));
  const few = { ...ofNotes, selection: { keys: ["7"] } };
  expect(await (await exportFromMenu(admin, few)).json()).toEqual([{ id: "7", title: "Note 7" }]);
  const plain = await (await exportFromMenu(admin, ofNotes, {})).text();
  expect(await column("select id from salvage.runs")).toEqual([]);

  const { run } = await exportFromMenu(admin);
  startWorker();

  expect(await ended(admin, run)).toMatchObject({
    summary: "Exported 20,001 rows.",
    downloadUntil: expect.any(String),
  });
  const file = await downloadExport(admin, run);
  expect(file.headers.get("content-disposition")).toMatch(/notes-.*\.json$/);
  expect([await file.text(), JSON.parse(plain).length, await column(chunks)]).toEqual([plain, 20_001, ["2"]]);
});

test("the bin and the activity export as runs, and a small export that turns out slow keeps its file", async () => {
  const { admin, queue, closeGate, startWorker } = await attachForRuns(notes(2));
  await discard(admin, { resource: "notes", keys: ["1"] });
  const saved = async (id: string) => (await downloadExport(admin, (await ended(admin, id)).id)).json();
  const gate = await closeGate("at the event");
  const { run } = await exportFromMenu(admin);
  await gate.open();
  expect(await saved(run)).toEqual([{ id: "2", title: "Note 2" }]);

  startWorker();
  expect(await saved(await queue(admin, exporting, { of: "bin", format: "json", filter: {} }))).toMatchObject([
    { label: "Note 1" },
  ]);
  const activity = { of: "activity", format: "json", filter: { action: "discarded" } };
  expect(await saved(await queue(admin, exporting, activity))).toMatchObject([{ key: "1" }]);
});

test("a file is only for its user, while they may read the same, and for an hour", async () => {
  const config = { resources: [{ table: "notes", owner: "owner" }] };
  const salvage = await attachForRuns(`${notes(2)}; alter table notes add owner text`, config);
  const { admin, sql, queue, installation, column } = salvage;
  const support = await salvage.as("support", { externalId: "me" });
  const grant = { resource: "notes", key: "1", grantee: support.user.id };
  await shareRecord(admin, { ...grant, access: "read" });
  salvage.startWorker();
  const { id } = await ended(support, await queue(support, exporting, ofNotes));
  const under = async (more) => {
    const other = await salvage.openWith({ config: { resources: [{ ...config.resources[0], ...more }] } });
    return makeCurrent(other.installation, support.user);
  };

  expect(await (await downloadExport(support, id)).json()).toMatchObject([{ id: "1" }]);
  await expect(downloadExport(admin, id)).rejects.toMatchObject(gone);
  await expect(downloadExport(await under({ access: { support: ["read"] } }), id)).rejects.toMatchObject(gone);
  await expect(downloadExport(await under({ columns: { title: { masked: true } } }), id)).rejects.toMatchObject(gone);
  const someoneElse = { ...(await findUser(installation, support.user)), externalId: "you" };
  await expect(downloadExport(makeCurrent(installation, someoneElse), id)).rejects.toMatchObject(gone);
  await unshareRecord(admin, grant);
  await expect(downloadExport(support, id)).rejects.toMatchObject(gone);
  await shareRecord(admin, { ...grant, access: "read" });
  expect(await readRun(support, id)).toMatchObject({ downloadUntil: expect.any(String) });

  await sql`update salvage.runs set ended_at = ended_at - interval '61 minutes'`;
  await expect(downloadExport(support, id)).rejects.toMatchObject(gone);
  await eraseSpentValues(installation.db);
  expect(await column(chunks)).toEqual(["0"]);
});

test("a purge deletes the exports of its table, breaks off their download, and fails one under way", async () => {
  const salvage = await attachForRuns(
    `${notes(100_000)}; create table pins (id int primary key); insert into pins values (1)`,
  );
  const { admin, queue, column, sql } = salvage;
  salvage.startWorker();
  const { id } = await ended(admin, await queue(admin, exporting, ofNotes));
  await purgeOne(admin, "pins");
  const download = await downloadExport(admin, id);

  await sql.unsafe(`create or replace trigger at_event before insert on salvage.events for each row
    when (new.action = 'exported') execute function salvage.pass(1)`);
  const gate = await salvage.closeGate("at the event");
  const underWay = [
    await queue(admin, exporting, ofNotes),
    (await exportFromMenu(admin, { ...ofNotes, selection: { keys: ["2"] } })).run,
  ];
  await gate.reached(2);
  await purgeOne(admin, "notes");
  await gate.open();

  await expect(download.text()).rejects.toThrow("deleted while it was being read");
  await expect(downloadExport(admin, id)).rejects.toMatchObject(gone);
  for (const each of underWay)
    expect(await ended(admin, each)).toMatchObject({
      state: "failed",
      reason: expect.stringContaining("A purge took"),
    });
  expect(await column(chunks)).toEqual(["0"]);
});
