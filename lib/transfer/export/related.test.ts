import { expect, test } from "vitest";
import { discardOne } from "@/test/bin";
import { attach } from "@/test/salvage";
import { exportRecord } from "./related";

test("a record's export marks the rows that are in the bin or go with one that is, and no others", async () => {
  const salvage = await attach(`create table users (id int primary key);
    create table posts (id int primary key, author int references users on delete cascade, deleted_at timestamptz);
    create table likes (id int primary key, post int references posts on delete cascade);
    insert into users values (1); insert into posts values (1, 1), (2, 1); insert into likes values (1, 1), (2, 2)`);
  const marks = async () => {
    const { discarded, related } = await exportRecord(salvage.system, "users", "1");
    const rows = [...related.posts, ...related.likes];
    return [discarded, ...rows.map((row) => row["salvage:discarded"])];
  };
  await discardOne(salvage, "posts", "2");
  expect(await marks()).toEqual([false, undefined, true, undefined, true]);
  await discardOne(salvage, "users", "1");
  expect((await exportRecord(salvage.system, "users", "1")).discarded).toBe(true);
});
