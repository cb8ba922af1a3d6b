import { expect, onTestFinished, test, vi } from "vitest";
import { createToken, revokeToken } from "@/lib/auth/tokens";
import { switchReadOnly } from "@/lib/settings/installation";
import { attach } from "@/test/salvage";
import { shop } from "@/test/shop";
import { answer } from "./answer";
import { routes } from "./routes";

const big = "9007199254740993";
const notes = "/resources/notes/records";

async function setUp() {
  const workflow = { column: "state", transitions: [{ name: "close", from: "open", to: "closed" }] };
  const salvage = await attach(
    `create table notes (id bigint primary key, title text unique, state text not null default 'open', owner int, doc jsonb, password text, deleted_at timestamptz);
    create table files (path text primary key);
    insert into notes (id, title, owner, password) values (1, 'One', 1, 'hunter2'), (2, 'Two', 2, null), (3, 'Three', 1, null);
    insert into files values ('a/b c%'), ('..')`,
    { resources: [{ table: "notes", owner: "owner", workflow }] },
  );
  /** Each successful answer is also checked against the schema that OpenAPI gives for it. */
  const client =
    (token?: string) =>
    async (line: string, body?: unknown, headers = {}) => {
      const [method, path] = line.split(" ");
      const sent = typeof body === "string" ? body : JSON.stringify(body);
      const request = new Request(`http://localhost/api/v1${path}`, {
        method,
        body: sent,
        headers: { "x-forwarded-host": "localhost", ...(token && { authorization: `Bearer ${token}` }), ...headers },
      });
      const response = await answer(request, async () => salvage.installation);
      const json = await response.json();
      const route = routes.find(
        (each) => each.method === method && new RegExp(`^${each.path.replace(/\{\w+\}/g, "[^/?]+")}(\\?|$)`).test(path),
      );
      if (response.ok) route?.output.parse(json);
      else expect(response.headers.get("content-type")).toBe("application/problem+json");
      return { status: response.status, json, headers: response.headers };
    };
  const as = async (role, options = {}) => {
    const current = await salvage.as(role, { externalId: "1" });
    const { id, token } = await createToken(current, { name: "test", ...options });
    return Object.assign(client(token), { revoke: () => revokeToken(current, id) });
  };
  return { ...salvage, client, as };
}

test("a record goes from creation to purge with every digit kept, and the events tell of it", async () => {
  const api = await (await setUp()).as("admin");
  const created = await api(`POST ${notes}`, { values: { id: big, title: "Big", doc: `{"n": ${big}}` } });
  expect(created).toMatchObject({ status: 201, json: { key: big, values: { doc: `{"n": ${big}}`, state: "open" } } });
  const { version } = created.json;
  expect((await api(`PATCH ${notes}/${big}`, { values: { title: "Bigger" }, version })).json.label).toBe("Bigger");
  expect(await api(`PATCH ${notes}/${big}`, { values: { title: "Late" }, version })).toMatchObject({
    status: 409,
    json: { code: "changed" },
  });
  expect((await api(`POST ${notes}/${big}/transitions/close`)).json.values.state).toBe("closed");

  const { confirmation } = (await api("POST /resources/notes/plan", { keys: [big] })).json;
  const { batch } = (await api("POST /resources/notes/discard", { keys: [big], confirmed: confirmation })).json;
  expect((await api("POST /bin/restore", { batch })).json).toMatchObject({
    restored: 1,
    rows: { notes: 1 },
    failed: [],
  });
  await api("POST /resources/notes/discard", { matching: { search: "Bigger" } });
  const [entry] = (await api("GET /bin?resource=notes")).json.entries;
  expect((await api(`GET /bin/entries/${entry.id}`)).json.key).toBe(big);
  expect((await api(`GET ${notes}/${big}`)).json).toMatchObject({ discarded: true, entry: entry.id });
  expect((await api("GET /events?action=updated")).json.events.at(-1).changes).toEqual([
    { column: "title", before: "Big", after: "Bigger" },
  ]);
  expect((await api("POST /bin/purge", { entries: [entry.id] })).json.purged).toBe(1);
  expect((await api(`GET /events?resource=notes&record=${big}`)).json.events.map(({ action }) => action)).toEqual([
    "purged",
    "discarded",
    "restored",
    "discarded",
    "updated",
    "updated",
    "created",
  ]);
});

test("a list pages by cursor within the user's scope, and leaves masked columns out", async () => {
  const api = await (await setUp()).as("support");
  const first = (await api(`GET ${notes}?size=1&sort=id`)).json;
  const second = (await api(`GET ${notes}?size=1&sort=id&after=${first.next}`)).json;
  expect([first.records, second.records, second.next, first.total.count]).toMatchObject([
    [{ key: "1" }],
    [{ key: "3" }],
    null,
    2,
  ]);
  expect(first.records[0].values).not.toHaveProperty("password");
  expect((await api(`GET ${notes}?title.is=Three`)).json.records).toMatchObject([{ key: "3" }]);
  expect((await api(`GET /resources/files/records/${encodeURIComponent("a/b c%")}`)).json.key).toBe("a/b c%");
  expect((await api("GET /resources/files/records/~..")).json.key).toBe("..");

  expect((await api(`GET ${notes}/2`)).status).toBe(404);
  const { json } = await api("POST /resources/notes/discard", { keys: ["1", "2"] });
  expect(json).toMatchObject({ discarded: 1, failed: [{ record: "2", code: "not-found" }] });
  expect(JSON.stringify(json)).not.toContain("Two");
  expect((await api("GET /bin")).status).toBe(403);
});

test("a missing, wrong or revoked token is 401, and a read-only one changes nothing", async () => {
  const { client, as, system } = await setUp();
  const [looker, writer] = [await as("admin", { readOnly: true }), await as("admin")];
  expect((await looker("POST /resources/notes/plan", { keys: ["1"] })).status).toBe(200);
  expect((await looker("POST /resources/notes/discard", { keys: ["1"] })).status).toBe(403);
  await looker.revoke();
  for (const api of [client(), client("slv_wrong"), looker]) {
    const { status, headers } = await api("GET /resources");
    expect([status, headers.get("www-authenticate")]).toEqual([401, "Bearer"]);
  }
  await switchReadOnly(system, { on: true });
  expect(await writer("POST /resources/notes/discard", { keys: ["1"] })).toMatchObject({
    status: 503,
    json: { code: "read-only" },
  });
});

test("bad input is a problem that names its cause, and changes nothing", async () => {
  const { as, checksums } = await setUp();
  const [api, before] = [await as("admin"), await checksums()];
  const cases = [
    ["GET /nothing", undefined, 404, /no such route/],
    [`DELETE ${notes}/1`, undefined, 405, /GET, PATCH/],
    [`GET ${notes}/%E0`, undefined, 400, /percent-encoded/],
    [`GET ${notes}/%00`, undefined, 404, /no (such|record)/],
    [`GET ${notes}?title=One`, undefined, 422, /Unknown parameter "title"/],
    [`GET ${notes}?password.is=x`, undefined, 422, /masked/],
    [`GET ${notes}?size=201`, undefined, 422, /^size/],
    [`GET ${notes}?after=junk`, undefined, 422, /./],
    ["GET /bin?from=yesterday", undefined, 422, /instant/],
    ["GET /bin?actor=%00", undefined, 422, /./],
    ["GET /events?actor=%00", undefined, 422, /./],
    [`POST ${notes}`, "{", 400, /not JSON/],
    [`POST ${notes}`, "[".repeat(100_000) + "]".repeat(100_000), 422, /expected object/],
    [`POST ${notes}`, " ".repeat(4_000_001), 413, /4 MB/],
    [`POST ${notes}`, { values: { id: 9 } }, 422, /as text/],
    [`POST ${notes}`, { values: { id: "9", title: "One" } }, 422, /Another note has this title/],
    [`PATCH ${notes}/1`, { values: { state: "closed" } }, 422, /Only a transition/],
    ["POST /resources/notes/discard", {}, 422, /either keys or matching/],
    ["POST /resources/notes/discard", { matching: { filter: [] } }, 422, /filter/],
    [
      "POST /resources/notes/discard",
      { matching: { filters: [{ on: "id", operator: "not", value: "1" }] } },
      422,
      /value/,
    ],
    ["POST /bin/purge", {}, 422, /Give one of/],
  ] as const;
  for (const [line, body, status, detail] of cases) {
    expect.soft((await api(line, body)).json, line).toMatchObject({ status, detail: expect.stringMatching(detail) });
  }
  expect(await checksums()).toEqual(before);
});

test("past its rate a token is told when to come back", async () => {
  const api = await (await setUp()).as("viewer");
  vi.stubEnv("SALVAGE_API_RATE", "2");
  onTestFinished(() => void vi.unstubAllEnvs());
  const answers = [await api("GET /resources"), await api("GET /resources"), await api("GET /resources")];
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 429]);
  expect(Number(answers[2].headers.get("retry-after"))).toBeGreaterThan(0);
});

test("an Idempotency-Key is for one request, and after a crash it acts only if the first did not", async () => {
  const { as, sql, column } = await setUp();
  const api = await as("admin");
  const discard = (key: string, id: string) =>
    api("POST /resources/notes/discard", { keys: [id] }, { "idempotency-key": key });
  const first = await discard("a", "1");
  expect((await discard("a", "1")).json).toEqual(first.json);
  expect((await discard("a", "2")).json.code).toBe("key-reused");

  await sql`update salvage.idempotency_keys set status = null, held_until = now()`;
  expect((await discard("a", "1")).json.code).toBe("answer-lost");
  await sql`update salvage.idempotency_keys set request_id = 'one that wrote nothing'`;
  await sql`update notes set deleted_at = null`;
  expect((await discard("a", "1")).json.discarded).toBe(1);
  expect(await column("select count(*) from salvage.events where action = 'discarded'")).toEqual(["2"]);
});

test("the OpenAPI document needs no token, and describes every route", async () => {
  const { json } = await (await setUp()).client()("GET /openapi.json");
  expect(json.openapi).toBe("3.1.0");
  expect(Object.values(json.paths).flatMap(Object.values)).toHaveLength(routes.length);
  expect(json.paths["/bin/restore"].post.requestBody.content["application/json"].schema.properties.withParents).toEqual(
    { type: "boolean" },
  );
});

test("an admin holds and releases entries, and nobody else can", async () => {
  const { as, sql } = await setUp();
  const [admin, manager, reader] = [await as("admin"), await as("manager"), await as("admin", { readOnly: true })];
  await sql`update notes set deleted_at = now() where id = 1`;
  const entries = (await admin("GET /bin")).json.entries.map(({ id }) => id);

  expect((await admin("POST /bin/hold", { entries, reason: " " })).status).toBe(422);
  expect((await admin("POST /bin/hold", { entries: ["999"], reason: "Audit" })).status).toBe(404);
  expect((await admin("POST /bin/hold", { entries, reason: "Audit" })).json).toEqual({ held: 1 });
  for (const other of [manager, reader]) expect((await other("POST /bin/release", { entries })).status).toBe(403);
  expect((await admin("GET /bin?held=true")).json.entries).toMatchObject([{ hold: { reason: "Audit" } }]);
  expect((await admin("POST /bin/purge", { entries })).json).toMatchObject({ purged: 0, failed: [{ code: "held" }] });
  expect((await admin("POST /bin/release", { filter: {} })).json).toEqual({ released: 1 });
  expect((await admin("POST /bin/purge", { entries })).json).toMatchObject({ purged: 1, stopped: null });
});

test("an edit is listed, read, seen in the timeline and undone, and a read-only token gets only the plan", async () => {
  const { as, column } = await setUp();
  const api = await as("admin");
  const edit = async (values) => (await api(`PATCH ${notes}/1`, { values })).json.batch;
  const [batch, later] = [await edit({ title: "Uno", password: "new" }), await edit({ title: "Eins" })];
  const updated = { notes: { inserted: 0, updated: 1, deleted: 0 } };
  expect((await api("GET /changes?table=notes&key=1&since=5m")).json.batches).toMatchObject([
    { id: later },
    { id: batch, action: "edit", application: null, tables: updated },
  ]);
  const changes = [
    { column: "title", before: "One", after: "Uno" },
    { column: "password", before: null, after: null },
  ];
  expect((await api(`GET /changes/${batch}`)).json).toMatchObject({ table: "notes", rows: [{ key: "1", changes }] });
  const { change } = (await api(`GET ${notes}/1/timeline`)).json.moments[1];
  expect(change).toMatchObject({ batch, changes });
  expect((await api(`GET ${notes}/1/past?batch=${batch}&change=${change.id}`)).json.values.title).toBe("One");

  expect((await api("POST /undo", { batches: [batch] })).json).toMatchObject({
    batch: null,
    refused: true,
    conflictCount: 1,
    conflicts: [{ table: "notes", key: "1", column: "title" }],
  });
  const looking = await as("admin", { readOnly: true });
  expect((await looking("POST /undo", { batches: [batch, later], dryRun: true })).json.tables).toEqual(updated);
  expect((await looking("POST /undo", { batches: [batch, later] })).status).toBe(403);
  expect((await api("GET /changes?since=yesterday")).json.detail).toMatch(/A time is a date/);
  expect((await api("POST /undo", { batches: [batch, later] })).json.tables).toEqual(updated);
  expect(await column("select (title, password) from notes where id = 1")).toEqual(["(One,hunter2)"]);
});

test("contains finds a related row that search does not, and a part of its entry can be restored", async () => {
  const salvage = await setUp();
  await salvage.sql.unsafe(shop(""));
  const api = await salvage.as("admin");
  await api("POST /resources/customers/discard", { keys: ["1"] });

  expect((await api("GET /bin?search=cake")).json.entries).toEqual([]);
  const [{ id, match }] = (await api("GET /bin?contains=cake")).json.entries;
  expect(match).toMatchObject({ in: "related", table: "lines", key: "3", column: "product", value: "Cake" });
  expect((await api("GET /bin?resource=lines")).json).toMatchObject({ entries: [], withOthers: { count: 4 } });
  expect((await api(`GET /bin/entries/${id}/rows?size=2`)).json).toMatchObject({ total: 3, rows: { length: 2 } });
  expect((await api("POST /bin/purge", { filter: { contains: " " } })).json.code).toBe("invalid");
  expect((await api("POST /bin/restore", { entries: [id], rows: [match.row] })).json.code).toBe("invalid");

  const part = await api("POST /bin/restore", { rows: [match.row], withParents: true });
  expect(part.json.rows).toEqual({ customers: 1, invoices: 1, lines: 1 });
  const records = [{ table: "invoices", key: "97" }];
  expect((await api("POST /bin/restore", { records })).json.rows).toEqual({ invoices: 1, lines: 1 });
});
