import { randomUUID } from "node:crypto";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { workbook } from "../workbooks";
import { control, marker } from "./planted";
import type { Person, Witness } from "./witness";

/** Everything that only looks, for each resource and each entry. */
export async function lookAtAll(witness: Witness, person: Person) {
  const visit = (address: string, body?: string) => witness.visit(person, address, body);
  for (const { name, columns } of await witness.api(person, "GET /resources")) {
    const { records = [] } = await witness.api(person, `GET /resources/${name}/records?size=2`);
    const every = columns.map((column) => `column=${column.name}`).join("&");
    for (const rest of [`?${every}`, "?tab=discarded", "/new"]) await visit(`/r/${name}${rest}`);
    await visit(`/import/${name}`);
    await visit(`/settings/resources/${name}`);
    for (const format of ["csv", "json", "xlsx"]) await visit(`/export/records/${name}?format=${format}`);
    for (const column of columns) {
      await witness.api(person, `GET /resources/${name}/records?size=1&sort=${column.name}`);
      await visit(`/lookup/pick?resource=${name}&column=${column.name}`);
    }
    for (const { key } of records.filter(({ key }) => key !== null).slice(0, 1)) {
      for (const rest of [`/${key}`, `/${key}/edit`, `/${key}/timeline`, `/new?copy=${key}`])
        await visit(`/r/${name}${rest}`);
      await visit(`/export/records/${name}/${key}`);
      await visit(`/lookup/related?resource=${name}&key=${key}`);
      await visit(`/lookup/viewed?resource=${name}&key=${key}`, "");
      await visit(`/export/records/${name}?format=csv`, `keys=${JSON.stringify([key])}`);
      await witness.api(person, `GET /resources/${name}/records/${key}`);
      await witness.api(person, `GET /resources/${name}/records/${key}/timeline`);
      await witness.api(person, `GET /events?resource=${name}&record=${key}`);
      await witness.api(person, `POST /resources/${name}/plan`, { matching: {} });
    }
  }
  const { entries = [] } = await witness.api(person, "GET /bin?size=200");
  for (const { id, table, key } of new Map<string, Record<string, string>>(
    entries.map((entry) => [entry.table, entry]),
  ).values()) {
    for (const address of [`/bin?entry=${id}`, `/export/bin/${id}`, `/r/${table}/${key}`]) await visit(address);
    await witness.api(person, `GET /bin/entries/${id}`);
    await witness.api(person, `GET /bin/entries/${id}/rows`);
    await witness.api(person, `GET /bin?resource=${table}`);
    await visit(`/lookup/rows?entry=${id}&contains=${control}`);
    await visit(`/lookup/bin?resource=${table}&contains=${control}`);
    await visit(`/lookup/parents?row=${id}&table=people&key=3`);
  }
  await witness.api(person, "GET /events?size=200");
  await witness.api(person, "GET /events?action=viewed");
  await witness.api(person, "GET /changes?size=200");
  await witness.api(person, "GET /openapi.json");
  const others = `/ /activity /activity?action=viewed /approvals /bin /bin?by=batch /changes /doctor /review /people /profile /settings
    /settings/resources /settings/access /settings/protection /settings/tenants /settings/webhooks /set-password /set-up /sign-in /second-factor /api/auth/callback/oidc
    /export/activity?format=csv /export/bin?format=json /export/activity?format=xlsx /export/bin?format=xlsx
    /runs /lookup/runs /lookup/search?q=${control} /lookup/search?q=1`;
  for (const address of others.split(/\s+/)) await visit(address);
}

/** Files that hold masked values: one that is fine, and then one for each way to be refused. */
const files = [
  ["people", `name,password_hash\n${control},${marker}`],
  ["people", `name,salary\n${control},${marker}`],
  ["people", `name,api_token\n${control},${marker}`],
  ["people", `name,credentials\n${control},{${marker}`],
  ["people", `name,iban\n${control},${marker}-iban-4`],
  ["people", `name,iban\nbad,${marker}`],
  ["fines", `id,citizen\n9,${marker}-nobody`],
  ["raising", `id,secret\n12,${marker}`],
];

/** Every change to records, through the API and through the dashboard's actions, and each way for it to fail. */
export async function changeRecords(witness: Witness, person: Person) {
  const api = (request: string, body?: unknown) => witness.api(person, request, body);
  const act = (name: string, input: unknown) => witness.action(person, "/r/people", name, input);
  const citizens = (await api("GET /resources/citizens/records")).records.map(({ key }) => key);

  const edits = [
    { name: `${control} anew`, password_hash: `${marker}-new` },
    { name: "bad" },
    { name: "refused" },
    { iban: `${marker}-iban-4` },
    ...["salary", "born", "api_token", "secret_blob", "credentials", "recovery_codes"].map((name) => ({
      [name]: `\\${marker}`,
    })),
  ];
  for (const values of edits) {
    const { version } = await api("GET /resources/people/records/3");
    await act("update", { resource: "people", key: "3", values, version });
    await act("update", { resource: "people", key: "3", values, version: "stale" });
    await act("updateMany", { resource: "people", selection: { keys: ["5"] }, values });
    await act("create", { resource: "people", values });
    await act("duplicate", { resource: "people", key: "3", values, children: [] });
    await api("PATCH /resources/people/records/6", { values });
    await api("POST /resources/people/records", { values });
  }
  for (const ssn of [`${marker}-ssn-1`, `${marker}-ssn-7`]) {
    await act("duplicate", { resource: "citizens", key: citizens[0], values: { ssn }, children: ["permits.holder"] });
    await api("POST /resources/fines/records", { values: { id: "2", citizen: `${ssn}0` } });
  }
  for (const id of [3, 4, 5, 6]) await api(`PATCH /resources/stuck/records/${id}`, { values: { name: "x" } });
  for (const id of [12, 13, 14, 15, 16, 17])
    await api("POST /resources/raising/records", { values: { id: `${id}`, secret: marker } });

  await api("POST /resources/people/records/3/transitions/greet");
  await act("transition", { resource: "people", key: "3", name: "greet" });
  await act("act", { resource: "citizens", selection: { keys: citizens }, action: "summon", values: {} });
  for (const { id } of (await api("GET /events?resource=people&record=3")).events)
    await act("revert", { resource: "people", key: "3", event: id });
  for (const [table, text] of files) {
    const options = encodeURIComponent(JSON.stringify({ dryRun: false }));
    await witness.visit(person, `/import/${table}/upload?size=${text.length}&options=${options}`, text);
  }
}

/** Every action on the bin, each as a preview and for real. */
export async function useBin(witness: Witness, person: Person) {
  const api = (request: string, body?: unknown) => witness.api(person, request, body);
  const act = (name: string, input: unknown) => witness.action(person, "/bin", name, input);
  const everything = { filter: {} };
  for (const resource of ["citizens", "stuck", "rewritten", "badges", "tags"]) {
    for (const { key } of (await api(`GET /resources/${resource}/records`)).records.slice(0, 3)) {
      await act("discardRecords", { resource, selection: { keys: [key] }, rules: {}, dryRun: true });
      await api(`POST /resources/${resource}/discard`, { keys: [key] });
    }
  }
  const { confirmation } = await api("POST /resources/citizens/plan", { matching: {}, cascade: true });
  await witness.action(person, "/approvals", "ask", { confirmation, reason: "" });
  await witness.action(person, "/approvals", "approveNow", { confirmation, email: person.email, password: "wrong" });

  await api("POST /bin/hold", { ...everything, reason: "Audit" });
  await api("POST /bin/purge", { ...everything, dryRun: true });
  await api("POST /bin/release", everything);
  await act("holdEntries", { selection: everything, reason: "Audit" });
  await act("releaseEntries", everything);
  for (const dryRun of [true, false]) {
    for (const resource of ["stuck", "citizens"]) {
      await api("POST /bin/purge", { filter: { resource }, dryRun });
      await act("purgeEntries", { selection: { filter: { resource } }, dryRun });
    }
  }
  // One at a time too, since an error that is not about rows ends a whole restore.
  for (const { id } of (await api("GET /bin?size=200")).entries) {
    await act("restoreEntries", {
      selection: { entries: [id] },
      dryRun: true,
      askIfRetyped: true,
      acceptChanges: true,
    });
    await api("POST /bin/restore", { entries: [id] });
  }
  await act("restoreEntries", { selection: everything });
  await witness.visit(person, "/lookup/runs");
}

/** Every batch, with each of its records as it was before, and the preview of its undo. Then one undo for real. */
export async function useChanges(witness: Witness, person: Person, changes: Record<string, string>[]) {
  const undo = (input: unknown) => witness.action(person, "/changes", "undoChanges", input);
  for (const { batch, change, table, key } of changes) {
    await witness.visit(person, `/changes/${batch}?table=${table}`);
    await witness.visit(person, `/lookup/past?${new URLSearchParams({ resource: table, key, batch, change })}`);
    await undo({ batches: [batch], dryRun: true });
    await witness.api(person, `GET /changes/${batch}?table=${table}`);
    await witness.api(
      person,
      `GET /resources/${table}/records/${encodeURIComponent(key)}/past?batch=${batch}&change=${change}`,
    );
    await witness.api(person, "POST /undo", { batches: [batch], onConflict: "force", dryRun: true });
  }
  await undo({ batches: [changes.at(-1).batch], onConflict: "force" });
  await witness.action(person, "/changes", "findMove", { page: "/r/people/3", batch: changes.at(-1).batch });
}

/** The actions that are given no record. Most are refused here, and what they answer is searched all the same. */
export async function administer(witness: Witness, person: Person) {
  const id = randomUUID();
  const grant = { resource: "people", key: "3", grantee: id, access: "read" };
  const byPage: Record<string, Record<string, unknown>> = {
    "/r/people": {
      share: grant,
      unshare: grant,
      keepView: { resource: "people", name: "Mine", query: "" },
      dropView: id,
    },
    "/approvals": { decide: { id, decision: "declined" } },
    "/people": {
      invite: { email: "new@example.com", role: "viewer" },
      makeResetLink: { id },
      savePerson: { id },
      switchActive: { id, active: true },
      createTeam: { name: "Desk" },
      dropTeam: id,
      removeSecondFactor: { id },
    },
    "/profile": {
      saveProfile: { name: "Ada" },
      savePassword: {},
      dropSignIn: id,
      makeToken: { name: "Mine" },
      dropToken: id,
      renewCodes: {},
      dropSecondFactor: {},
    },
    "/settings": {
      saveForAll: { retentionDays: 1 },
      saveForTenant: {},
      previewPurge: undefined,
      setNightlyPurge: { on: true, previewed: 100 },
      setJournalLimits: { days: 1, megabytes: 1, eventDays: 1 },
      setRequirement: {},
      setReadOnly: { on: false },
    },
    "/settings/resources/people": {
      saveResource: { resource: "people", settings: { discardColumn: { name: "iban", discarded: "a", kept: "b" } } },
    },
    "/review": { answerReview: { accept: [] }, putOffReview: {} },
    "/settings/access": {
      setAccess: { schema: "public", subject: "viewer", permissions: null },
      lockableColumns: "people",
    },
    "/settings/protection": { setProtection: { tables: "all", on: true } },
    "/settings/tenants": { createTenant: {}, saveTenant: { id }, dropTenant: id, chooseTenant: "" },
    "/settings/webhooks": {
      createEndpoint: { url: "" },
      dropEndpoint: id,
      switchEndpointOn: id,
      resend: { failedOf: id },
    },
    "/set-password": { setPassword: {} },
    "/second-factor": { setUpSecondFactor: {} },
    "/set-up": { setUp: {} },
    "/sign-in": { signIn: {}, signInToDemo: "admin", signInWithOidc: "/", signOut: undefined },
  };
  for (const [page, actions] of Object.entries(byPage))
    for (const [name, input] of Object.entries(actions)) await witness.action(person, page, name, input);
}

/** Every command but `serve` and `worker`, which run beside the others. */
export async function runCommands(
  witness: Witness,
  { email }: Person,
  entry: string,
  runId: string,
  batches: string[],
) {
  const folder = await mkdtemp(join(tmpdir(), "salvage-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const run = (line: string) => witness.command(...line.split(" "));
  for (const [at, [table, text]] of files.entries()) {
    await writeFile(join(folder, `${at}.csv`), text);
    await run(`import ${table} ${join(folder, `${at}.csv`)} --dry-run --json`);
  }
  const asCells = (text: string) => text.split("\n").map((line) => line.split(","));
  const others = [
    ...(await Promise.all(files.slice(0, 2).map(([, text]) => workbook(asCells(text))))),
    await workbook([
      ["name", "salary"],
      [control, `<c t="e"><v>${marker}</v></c>`],
    ]),
    JSON.stringify([{ name: control, salary: marker, password_hash: marker }]),
  ];
  for (const content of others) {
    await writeFile(join(folder, "upload"), content);
    await run(`import people ${join(folder, "upload")} --dry-run --json`);
  }
  const lines = `resources --json; bin; bin --contains ${control}; bin --table permits;
    bin --json --as ${email}; doctor; export people; export payees --format json;
    export broken; export people 4; export permits --as ${email}; discard citizens --all --dry-run --json;
    discard stuck 3; discard stuck 4; discard tags --all --dry-run --json; hold ${entry} --reason Audit; release ${entry};
    restore --record people 1 --with-parents --reparent --dry-run;
    restore --all --dry-run --json; restore ${entry}; restore --all --as ${email}; purge --days 0 --dry-run --json; purge;
    changes --json --limit 500; undo --since 1d --on-conflict force --dry-run --json; undo --since 1d --as ${email};
    runs list --json --as ${email}; runs follow ${runId} --as ${email}; runs cancel ${runId};
    protect --all; unprotect --all --dry-run; user add cli@example.com --role viewer; user list; user reset cli@example.com;
    token add script --as ${email}; token list --as ${email}; token revoke ${randomUUID()} --as ${email};
    tenant add Acme --external-id 1; tenant change Acme --subdomain acme; tenant list; tenant remove Acme; read-only;
    init ${join(folder, "draft.ts")}; uninstall`;
  for (const line of lines.split(/;\s+/)) await run(line);
  for (const batch of batches) await run(`changes ${batch}`);
  witness.note("salvage init", "its file", await readFile(join(folder, "draft.ts"), "utf8"));
}
