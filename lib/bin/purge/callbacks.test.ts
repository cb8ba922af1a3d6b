import { sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { binLines, everything, strategies } from "@/test/bin";
import { attach } from "@/test/salvage";
import { discard } from "../discard/discard";
import { purge } from "./purge";

const setup = (del: string) => `
  create table posts (id int primary key ${del});
  create table comments (id int primary key, post_id int references posts on delete cascade ${del});
  create table heard (what text);
  insert into posts values (1), (2); insert into comments values (10, 1), (20, 2)`;

describe.each(strategies)("by %s", (_, del) => {
  test("the purge callbacks hear of every row that goes, in its transaction, and a refusal spares that entry", async () => {
    const note =
      (when: string) =>
      async ({ tx, resource, keys }) => {
        await tx.execute(sql`insert into heard values (${`${when} ${resource} ${keys}`})`);
        if (keys.includes("20")) return "This comment is evidence.";
      };
    const callbacks = { beforePurge: note("before"), afterPurge: note("after") };
    const { system, column } = await attach(setup(del), {
      resources: [
        { table: "posts", ...callbacks },
        { table: "comments", ...callbacks },
      ],
    });
    await discard(system, { resource: "posts", keys: ["1", "2"] });
    await purge(system, { ...everything, dryRun: true });

    expect(await purge(system, everything)).toMatchObject({
      purged: 1,
      failed: [{ reason: "This comment is evidence." }],
    });

    expect(await column("select what from heard order by 1")).toEqual([
      "after comments 10",
      "after posts 1",
      "before comments 10",
      "before posts 1",
    ]);
    expect(await binLines(system)).toEqual(["posts 2"]);
  });

  test("an afterPurge that throws undoes the purge", async () => {
    const afterPurge = () => Promise.reject(new Error("The archive is down."));
    const { system } = await attach(setup(del), { resources: [{ table: "posts", afterPurge }] });
    await discard(system, { resource: "posts", keys: ["1"] });

    expect((await purge(system, everything)).failed).toMatchObject([
      { reason: expect.stringContaining("The archive is down.") },
    ]);
    expect(await binLines(system)).toEqual(["posts 1"]);
  });
});
