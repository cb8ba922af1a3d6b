import { randomBytes } from "node:crypto";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { attach } from "../salvage";
import { callAction, send, serve, signIn } from "../serve";
import config from "./interleaved.config";
import { enrol, password } from "./people";

const requestCount = 2000;

// `who()` is what the database believes during a statement: its role, the user and the tenant.
const schema = `
  create function who() returns text language sql as
    $$ select concat_ws('/', current_user, current_setting('salvage.user_id', true), current_setting('salvage.tenant_id', true)) $$;
  create view whoami as select who();
  create table notes (id serial primary key, title text, shop int, owner int, size int check (size >= 0), written_by text default who(), deleted_at timestamptz);
  grant all on whoami, notes, notes_id_seq to public`;

test("2,000 interleaved requests, some failing, never get another's actor, tenant or database role", async () => {
  const salvage = await attach(schema, config);
  const { sql } = salvage;
  const [own] = await salvage.column("select current_user");
  const roles = [1, 2].map(() => `clerk_${randomBytes(4).toString("hex")}`);
  await sql.unsafe(`create role ${roles[0]}; create role ${roles[1]}`);
  onTestFinished(async () => void (await sql.unsafe(`drop role ${roles}`)));
  const configFile = fileURLToPath(new URL("interleaved.config.ts", import.meta.url));
  const server = await serve(salvage.url, {
    SALVAGE_CONFIG: configFile,
    SALVAGE_POOL_SIZE: "3",
    SALVAGE_API_RATE: "100000",
  });
  onTestFinished(async () => void (await server.stop()));

  const people = [];
  for (const shop of [1, 2]) {
    const [{ id: tenantId }] =
      await sql`insert into salvage.tenants (name, external_id, subdomain) values (${shop}, ${shop}, ${`shop${shop}`}) returning id`;
    for (const [role, databaseRole] of [["admin"], ["manager"], ["support", roles[shop - 1]]]) {
      const externalId = String(people.length + 1);
      const { email, bearer } = await enrol(salvage, role, {
        externalId,
        databaseRole,
        tenantId: role === "admin" ? null : tenantId,
      });
      const host = `shop${shop}.localhost`;
      const { cookie } = await signIn(server.url, email, password, { host });
      people.push({
        email,
        bearer,
        cookie,
        host,
        role,
        shop,
        tenantId,
        who: `${databaseRole ?? own}/${externalId}/${shop}`,
      });
    }
  }

  const askedBy = new Map();
  let [sent, written] = [0, 0];
  async function act(person, turn: number) {
    const { host, who, cookie } = person;
    const noted = async (request) => {
      sent++;
      const answer = await request;
      askedBy.set(answer.headers["x-request-id"], person);
      return answer;
    };
    const api = (path, body?, more?) =>
      noted(send(`${server.url}/api/v1/resources/${path}`, { body, headers: { host, ...person.bearer, ...more } }));
    const elsewhere = `shop${3 - person.shop}.localhost`;
    const steps = [
      async () => expect((await api("whoami/records")).json.records[0].values.who).toBe(who),
      async () => expect((await api("notes/records", { values: { size: "-1" } })).status).toBe(422),
      async () =>
        expect(
          (await noted(send(`${server.url}/export/records/whoami?format=json`, { headers: { host, cookie } }))).json,
        ).toEqual([{ who }]),
      async () =>
        expect(
          (await noted(send(`${server.url}/export/records/whoami`, { headers: { host: elsewhere, cookie } }))).status,
        ).toBe(403),
      async () => {
        const { key, values } = (await api("notes/records", { values: { title: who } })).json;
        written++;
        expect(values).toMatchObject({ written_by: who, shop: String(person.shop) });
        if (turn % 4 === 0) expect((await api("notes/discard", { keys: [key] })).json.discarded).toBe(1);
      },
      async () => expect((await api("nothing/records")).status).toBe(404),
      async () => {
        const { records } = (await api("notes/records?size=5&sort=id&desc")).json;
        for (const { values } of records)
          expect(person.role === "support" ? values.title : values.shop).toBe(
            person.role === "support" ? who : `${person.shop}`,
          );
      },
    ];
    if (turn % 50 === 0) {
      const { text } = await noted(send(`${server.url}/r/whoami`, { headers: { host, cookie } }));
      expect(people.filter((each) => text.includes(each.who) || text.includes(each.email))).toEqual([person]);
    } else if (turn % 50 === 25) {
      const { text } = await noted(
        callAction(
          `${server.url}/r/notes/new`,
          "create",
          { resource: "notes", values: { title: who } },
          { host, cookie },
        ),
      );
      written++;
      expect(text).toContain('"ok":true');
    } else await steps[turn % steps.length]();
  }
  await Promise.all(
    [...people, ...people].map(async (person, start) => {
      for (let turn = start * 3; sent < requestCount; turn++) await act(person, turn);
    }),
  );

  expect(askedBy.size).toBeGreaterThanOrEqual(requestCount);
  expect(await salvage.column("select count(*) from notes where title = written_by")).toEqual([String(written)]);
  const events =
    await sql`select request_id, actor, tenant_id from salvage.events where action in ('created', 'discarded', 'exported')`;
  expect(events.length).toBeGreaterThan(written);
  const isWrong = ({ request_id: id, actor, tenant_id: tenant }) =>
    askedBy.get(id)?.email !== actor || askedBy.get(id).tenantId !== tenant;
  expect(events.filter(isWrong)).toEqual([]);
}, 300_000);
