// Runs among real web processes and workers.
import { expect, onTestFinished, test } from "vitest";
import { installed, launch } from "../command";
import { attachForRuns, everyNote, notes, until } from "../runs";
import { callAction, send, serve, signIn } from "../serve";
import { enrol, password } from "./people";
import { startPooler } from "./pooler";

const noteCount = "select count(*) from notes";
const apart = { SALVAGE_WORKER: "false" };

/** A web process, with an admin who is signed in to it and has a token. */
async function web(salvage, url: string, env = {}, admin?) {
  const server = await serve(url, env);
  onTestFinished(async () => void (await server.stop("SIGKILL")));
  admin ??= await enrol(salvage, "admin");
  const { cookie } = await signIn(server.url, admin.email, password);
  const api = async (path: string, body?) =>
    (await send(`${server.url}/api/v1${path}`, { body, headers: admin.bearer })).json;
  const newest = async () => (await api("/runs?size=1")).runs[0];
  return {
    ...server,
    admin,
    api,
    newest,
    discard: (request = {}) =>
      callAction(`${server.url}/bin`, "discardRecords", { ...everyNote, ...request }, { cookie }),
    ended: () => until(() => newest().then((run) => run?.endedAt && run)),
  };
}

test("one web process begins a run and dies, a worker does it, and another follows and cancels", async () => {
  const salvage = await attachForRuns(notes(5001));
  const worker = launch(salvage.url, ["worker"]);
  onTestFinished(async () => void (await worker.stop("SIGKILL")));
  const first = await web(salvage, salvage.url, apart);
  const second = await web(salvage, salvage.url, apart, first.admin);
  await until(async () => (await salvage.column("select id from salvage.workers")).length === 2);
  const gate = await salvage.closeGate("at the event");

  await first.discard();
  await gate.reached();
  const { id } = await second.newest();
  expect(await second.api(`/runs/${id}/cancel`, {})).toMatchObject({ state: "cancelled" });
  await gate.reached(0);
  await first.discard();
  await first.stop("SIGKILL");
  await gate.open();

  expect(await second.ended()).toMatchObject({
    state: "done",
    count: 5001,
    withoutWorker: false,
    resources: ["notes"],
  });
  expect(await second.api(`/runs/${id}`)).toMatchObject({ state: "cancelled", count: 0 });
  expect(await second.api("/runs/none")).toMatchObject({ status: 404 });
  expect(await salvage.column(noteCount)).toEqual(["0"]);
});

test("a web process without any worker does large work itself, and finishes slow small work before it stops", async () => {
  const salvage = await attachForRuns(
    `${notes(5001)}; create table pins (id int primary key); insert into pins values (1)`,
  );
  const server = await web(salvage, salvage.url, apart);
  await server.discard();
  expect(await server.ended()).toMatchObject({ state: "done", withoutWorker: true });

  const gate = await salvage.closeGate("at the event");
  await server.discard({ resource: "pins" });
  const stopping = server.stop();
  await until(() =>
    send(`${server.url}/health/live`).then(
      () => false,
      () => true,
    ),
  );
  await gate.open();

  expect(await stopping).toMatchObject({ status: 0 });
  expect(await salvage.column("select state from salvage.runs")).toEqual(["done", "done"]);
  expect(await salvage.column(`${noteCount} union all select count(*) from pins`)).toEqual(["0", "0"]);
});

test.runIf(installed("pgbouncer"))(
  "through PgBouncer with two connections, a run is cancelled and another is done",
  async () => {
    const salvage = await attachForRuns(notes(5001));
    const server = await web(salvage, await startPooler(salvage.url), { SALVAGE_POOL_SIZE: "5" });
    const gate = await salvage.closeGate("at the event");

    await server.discard();
    await gate.reached();
    expect(await server.api(`/runs/${(await server.newest()).id}/cancel`, {})).toMatchObject({ state: "cancelled" });
    await gate.reached(0);
    expect(await salvage.column(noteCount)).toEqual(["5001"]);
    await gate.open();
    await server.discard();

    expect(await server.ended()).toMatchObject({ state: "done", count: 5001 });
    expect(await server.stop()).toMatchObject({ status: 0, stderr: "" });
  },
);
