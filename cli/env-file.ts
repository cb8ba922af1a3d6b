import { readFileSync } from "node:fs";
import { setting } from "@/lib/core/environment";
import { log } from "@/lib/core/log";
import { Refusal } from "@/lib/core/refusal";
import { tell } from "./print";

const usualFiles = [".env", ".env.local"];

/** Adds a file's variables to this process. As with Node.js and Docker Compose, one that is set already stays. */
export async function loadEnvFile(file: string): Promise<void> {
  const given = await variablesIn(file).catch(({ code }: NodeJS.ErrnoException) => {
    throw new Refusal("config", `The --env-file ${file} ${code === "ENOENT" ? "does not exist" : "cannot be read"}.`);
  });
  if (process.env.DATABASE_URL && given.DATABASE_URL && process.env.DATABASE_URL !== given.DATABASE_URL)
    tell(`DATABASE_URL is set in the environment, so the one in ${file} is not used.`);
  if (given.DATABASE_URL?.includes("${")) tell(`The DATABASE_URL in ${file} contains \${...}, which is not expanded.`);
  for (const [name, value] of Object.entries(given)) process.env[name] ||= value;
  log.level = setting("LOG_LEVEL");
}

/** Someone who expects their own database would take the demo for it. Acting on that database unasked is worse. */
export async function hintAtOwnDatabase(envFile: string | undefined, { always }: { always: boolean }): Promise<void> {
  if (envFile !== undefined) return tell(`This is the demo, since ${envFile} has no DATABASE_URL.`);
  for (const file of usualFiles) {
    if (!(await variablesIn(file).catch(() => undefined))?.DATABASE_URL) continue;
    return tell(`This is the demo. To use the DATABASE_URL in ${file}, add --env-file ${file}.`);
  }
  const set = ["PGHOST", "PGDATABASE", "PGSERVICE"].find((name) => process.env[name]);
  if (set) tell(`This is the demo. To use the database that ${set} names, add --database-url postgres://.`);
  else if (always) tell("This is the demo, and not your database. To use your own, set DATABASE_URL.");
}

async function variablesIn(file: string): Promise<Record<string, string>> {
  const bytes = readFileSync(file);
  // Windows PowerShell writes UTF-16.
  const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8").decode(bytes);
  const { parse } = await import("dotenv");
  // To a shell, a # inside a word is no comment. dotenv would cut a password short there, unless it is quoted.
  return parse(text.replace(/^([ \t]*(?:export )?\w+[ \t]*=[ \t]*)([^\s"'`#][^\s`]*#[^\s`]*)(?=\s|$)/gm, "$1`$2`"));
}
