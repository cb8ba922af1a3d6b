// Two web processes and two workers on one database.
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { switchNightlyPurge } from "@/lib/jobs/nightly-purge";
import { switchReadOnly } from "@/lib/settings/installation";
import { addEndpoint } from "@/lib/webhooks/endpoints";
import { launch } from "../command";
import { startReceiver } from "../receiver";
import { open } from "../salvage";
import { send, serve, signIn } from "../serve";
import { enrol, password } from "./people";

const env = { SALVAGE_WORKER: "false", SALVAGE_WEBHOOKS_PRIVATE: "true", LOG_LEVEL: "info" };
const salvage = await open(`create table notes (id serial primary key, title text, deleted_at timestamptz);
  create table counted (id int primary key); create table moved (id int primary key);
  create table old (id int primary key, deleted_at timestamptz);
  insert into notes (title) values ('First')`);
const { sql, system, column } = salvage;
const admin = await enrol(salvage, "admin");
let [a, b] = [];
beforeAll(async () => void ([a, b] = await Promise.all([serve(salvage.url, env), serve(salvage.url, env)])));
afterAll(() => Promise.all([a.stop(), b.stop()]).then(salvage.close));

const api = ({ url }, path: string, body?, headers?) =>
  send(`${url}/api/v1${path}`, { body, headers: { ...admin.bearer, ...headers } });
const until = (check) => vi.waitUntil(check, 60_000);

async function startWorker() {
  const worker = launch(salvage.url, ["worker"], { env });
  onTestFinished(async () => void (await worker.stop()));
  await worker.printed(/is ready/);
  return worker;
}

test("a sign-in made on one holds on the other, until it is revoked", async () => {
  const { cookie } = await signIn(a.url, admin.email, password);
  expect((await send(`${b.url}/profile`, { headers: { cookie } })).text).toContain(admin.email);
  await sql`delete from salvage.sign_ins`;
  expect((await send(`${b.url}/profile`, { headers: { cookie } })).text).not.toContain(admin.email);
});

test("wrong passwords count together", async () => {
  const { email } = await enrol(salvage, "viewer");
  for (let tries = 0; tries < 10; tries++)
    expect((await signIn([a, b][tries % 2].url, email, "wrong")).text).toMatch(/password is wrong/);
  expect(await signIn(a.url, email, password)).toEqual({
    cookie: undefined,
    text: expect.stringMatching(/Too many wrong passwords/),
  });
});

test("both obey read-only mode and see a new column at once", async () => {
  const create = () =>
    Promise.all([a, b].map((web) => api(web, "/resources/notes/records", { values: { colour: "red" } })));
  expect(await create()).toMatchObject([{ status: 422 }, { status: 422 }]);
  await sql`alter table notes add colour text`;
  await switchReadOnly(system, { on: true });
  expect(await create()).toMatchObject([{ status: 503 }, { status: 503 }]);
  await switchReadOnly(system, { on: false });
  expect(await create()).toMatchObject([{ status: 201 }, { status: 201 }]);
});

test("twenty copies of a request with one Idempotency-Key act once, and get the same answer", async () => {
  const copy = (at: number) =>
    api([a, b][at % 2], "/resources/notes/records", { values: { title: "Once" } }, { "idempotency-key": "k" });
  const answers = await Promise.all(Array.from({ length: 20 }, (_, at) => copy(at)));
  expect(new Set(answers.map(({ status, text }) => `${status} ${text}`)).size).toBe(1);
  expect(await column("select id from notes where title = 'Once'")).toEqual([answers[0].json.key]);
});

test("a web process that is killed in mid-discard loses nothing, and another goes on with its sign-in", async () => {
  await sql`insert into moved values (101), (102)`;
  const doomed = await serve(salvage.url, env);
  const { cookie } = await signIn(doomed.url, admin.email, password);
  const discardOn = (web) => api(web, "/resources/moved/discard", { keys: ["101", "102"] });
  const waiting = "select pid from pg_locks where relation = 'salvage.events'::regclass and not granted";

  // It has moved the rows by the time it waits to write its event.
  await sql.begin(async (tx) => {
    await tx`lock table salvage.events in share mode`;
    const lost = expect(discardOn(doomed)).rejects.toThrow();
    await until(async () => (await column(waiting)).length > 0).finally(() => doomed.stop("SIGKILL"));
    await lost;
  });

  expect(await column("select id from moved order by id")).toEqual(["101", "102"]);
  expect((await send(`${b.url}/profile`, { headers: { cookie } })).text).toContain(admin.email);
  const { batch, discarded } = (await discardOn(b)).json;
  expect([discarded, (await api(a, "/bin/restore", { batch })).json.restored]).toEqual([2, 2]);
});

test("of two workers one runs the nightly purge, and a worker that is killed in mid-delivery loses nothing", async () => {
  await sql`insert into old values (1, now() - interval '1 year')`;
  await switchNightlyPurge(system, { on: true, previewed: 1 });
  // As if no worker had run last night. The trigger notes each job that the schedule then adds.
  await sql.unsafe(`insert into salvage_jobs._private_known_crontabs (identifier, known_since) values ('nightlyPurge', now() - interval '3 days');
    create table salvage_jobs.nights (night text);
    create function salvage_jobs.note() returns trigger language plpgsql as $$ begin
      insert into salvage_jobs.nights select new.payload->'_cron'->>'ts' from salvage_jobs._private_tasks where id = new.task_id and identifier = 'nightlyPurge';
      return null; end $$;
    create trigger note after insert on salvage_jobs._private_jobs for each row execute function salvage_jobs.note()`);
  const workers = await Promise.all([startWorker(), startWorker()]);
  await until(async () => (await column("select id from old")).length === 0);

  const { url, received, until: receives } = await startReceiver((response, earlier) => earlier > 0 && response.end());
  vi.stubEnv("SALVAGE_WEBHOOKS_PRIVATE", "true");
  await addEndpoint(system, { url, events: ["discarded"] });
  await api(a, "/resources/notes/discard", { keys: ["1"] });
  await receives(1);
  await Promise.all(workers.map((worker) => worker.stop("SIGKILL")));
  await sql.unsafe(`update salvage.workers set seen_at = seen_at - interval '2 minutes';
    update salvage_jobs._private_jobs set locked_at = locked_at - interval '2 minutes'`);
  await startWorker();
  await until(async () => (await column("select state from salvage.deliveries"))[0] === "delivered");
  expect(received[1].headers["webhook-id"]).toBe(received[0].headers["webhook-id"]);
  expect(await column("select distinct count(*) from salvage_jobs.nights group by night")).toEqual(["1"]);
});

test("SIGTERM finishes the request under way, the statistics add up, and the log holds no values", async () => {
  await Promise.all([a, a, b].map((web) => api(web, "/resources/counted/records?q=needle")));
  expect((await send(`${a.url}/health/ready`)).status).toBe(200);
  let answer;
  await sql.begin(async (app) => {
    await app`lock table counted`;
    answer = api(a, "/resources/counted/records", { values: { id: "1424242424" } });
    await until(
      async () => (await sql`select from pg_locks where relation = 'counted'::regclass and not granted`).length > 0,
    );
    void a.stop();
    await until(async () => (await send(`${a.url}/health/ready`)).status === 503);
    expect((await send(`${a.url}/health/live`)).status).toBe(200);
  });
  const { status, headers } = await answer;
  expect(status).toBe(201);
  const ended = await Promise.all([a.finished, b.stop()]);
  expect(ended).toMatchObject([{ status: 0 }, { status: 0 }]);

  // The record that was created is read back too.
  const reads =
    "select sum(count) from salvage.operation_counts c join salvage.tables t on t.id = c.table_id where name = 'counted' and operation = 'read'";
  expect(await column(reads)).toEqual(["4"]);
  const lines = ended[0].stderr.split("\n").filter((line) => line.startsWith("{"));
  expect(lines.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ requestId: headers["x-request-id"], status: 201 }),
  );
  expect(ended[0].stdout.split("\n")).toEqual([
    `Salvage is ready at ${a.url}`,
    expect.stringMatching(/^It is attached/),
    expect.stringMatching(/cannot be undone yet/),
    "",
  ]);
  expect(ended[0].stderr).not.toMatch(/needle|1424242424|slv_|correct horse/);
});
