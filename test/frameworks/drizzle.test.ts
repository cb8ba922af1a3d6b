// Keeps the notes on Drizzle in docs/frameworks.md true, with the real drizzle-kit and that page's own examples.
import { execFile } from "node:child_process";
import { mkdir, mkdtemp, readFile, readdir, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { packageRoot } from "@/db/package-root";
import { protect } from "@/lib/capture/protect";
import { listChanges } from "@/lib/changes/list";
import { undo } from "@/lib/undo/undo";
import { examples } from "../pages";
import { attach } from "../salvage";

const example = (word: string) => examples("docs/frameworks.md", "ts").find((code) => code.includes(word));

const schema = (columns: string, tables = "") => `
  import { integer, pgTable, primaryKey, serial, text } from "drizzle-orm/pg-core";
  export const authors = pgTable("authors", { id: serial().primaryKey(), name: text() });
  export const posts = pgTable("posts", {
    id: integer().primaryKey().generatedAlwaysAsIdentity(),
    authorId: integer().references(() => authors.id, { onDelete: "cascade" }),
    title: text(),
    ${columns}
  });
  export const likes = pgTable("likes", {
    postId: integer().notNull().references(() => posts.id, { onDelete: "cascade" }),
    authorId: integer().notNull().references(() => authors.id, { onDelete: "cascade" }),
  }, (t) => [primaryKey({ columns: [t.postId, t.authorId] })]);
  ${tables}`;

/** A project with the manual's drizzle.config.ts, whose first migration has run and whose tables are watched. */
async function project() {
  const salvage = await attach("");
  const cwd = await mkdtemp(path.join(tmpdir(), "salvage-drizzle-"));
  onTestFinished(() => rm(cwd, { recursive: true }));
  const write = (name: string, text: string) => writeFile(path.join(cwd, name), text);
  const run = async (program: string, ...args: string[]) => {
    const env = { ...process.env, DATABASE_URL: salvage.url };
    return (await promisify(execFile)(path.join(cwd, "node_modules/.bin", program), args, { cwd, env })).stdout;
  };
  const kit = (...args: string[]) => run("drizzle-kit", ...args);
  await symlink(path.join(packageRoot, "node_modules"), path.join(cwd, "node_modules"));
  await mkdir(path.join(cwd, "src"));
  await write("drizzle.config.ts", example("schemaFilter"));
  await write("src/schema.ts", schema("legacy: text()"));
  await kit("generate");
  await kit("migrate");
  await salvage.sql.unsafe(`insert into authors (name) values ('Ada'), ('Bo');
    insert into posts ("authorId", title, legacy) values (1, 'One', 'a'), (2, 'Two', 'b'), (2, 'Three', 'c');
    insert into likes values (1, 2), (2, 1), (3, 1)`);
  await protect(salvage.system, { tables: "all", changes: true, except: ["drizzle.__drizzle_migrations"] });

  async function app(code: string) {
    await write(
      "app.ts",
      `import { eq, sql } from "drizzle-orm";
      import { drizzle } from "drizzle-orm/node-postgres";
      import { authors, likes, posts } from "./src/schema";
      const db = drizzle(process.env.DATABASE_URL);
      ${code}
      await db.$client.end();`,
    );
    await run("jiti", "app.ts");
  }
  return { ...salvage, cwd, write, kit, app };
}

test("Drizzle's writes are undone, before and after a migration, and drizzle-kit leaves Salvage alone", async () => {
  const { system, cwd, write, kit, app, checksums, column, sql } = await project();
  const before = await checksums();
  const { asOf: since } = await undo(system, { filter: { since: "1h" }, dryRun: true });

  await app(`const user = { email: "ada@example.com" }, id = 1;
    ${example("db.transaction")}
    await db.update(posts).set({ title: "Oops" });
    await db.delete(likes).where(eq(likes.postId, 2));
    await db.delete(authors);`);
  const { batches } = await listChanges(system, {});
  expect(batches.map(({ actor }) => actor === "ada@example.com")).toEqual([false, false, false, true]);
  const undone = await undo(system, { filter: { since } });
  expect(await checksums()).toEqual(before);

  // The mistakes are made again, to be undone once the tables have changed.
  const redone = await undo(system, { batches: [undone.batch] });
  expect(await column("select id from posts")).toEqual([]);
  const pages = `export const pages = pgTable("pages", { id: serial().primaryKey() });`;
  // drizzle-kit asks a question when one step both adds and drops a column, so each has its own.
  await write("src/schema.ts", schema("legacy: text(), rank: integer().notNull().default(7)", pages));
  await kit("generate");
  await kit("migrate");
  await write("src/schema.ts", schema("rank: integer().notNull().default(7)", pages));
  const pushed = await kit("push", "--verbose");
  expect(pushed).toContain('DROP COLUMN "legacy"');
  expect(pushed).not.toMatch(/salvage[_".]/);
  await sql`alter table posts rename title to headline`;

  expect(await undo(system, { batches: [redone.batch], dropMissing: true })).toMatchObject({ conflicts: [] });
  expect(await column("select p from posts p order by id")).toEqual(["(1,1,One,7)", "(2,2,Two,7)", "(3,2,Three,7)"]);

  await rm(path.join(cwd, "drizzle"), { recursive: true });
  await kit("pull");
  const pulled = (await readdir(path.join(cwd, "drizzle"))).filter((name) => name !== "meta");
  expect(pulled).toContain("schema.ts");
  for (const name of pulled) expect(await readFile(path.join(cwd, "drizzle", name), "utf8")).not.toContain("salvage");
  expect(
    await column("select tgname from pg_trigger where tgrelid = 'posts'::regclass and not tgisinternal"),
  ).toHaveLength(4);
});
