import { sql, type SQL } from "@/db";
import { databaseError } from "@/db/errors";
import { secretsOfKeys, type Resource } from "@/lib/catalog";
import type { Values } from "@/lib/config/behaviour";
import type { CallbackName } from "@/lib/config/schema";
import { withoutTexts } from "@/lib/core/redact";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import { Rejection } from "./rejection";

interface Touched {
  resources: Resource[];
  keysOf(resource: Resource): SQL;
}

type AfterCallbacks = (touched: Touched, probing: boolean) => Promise<void>;

/** The search for the entries at fault leaves the "after" callbacks out, until one of them may be the cause. */
export function afterCallbacksOf(work: Work, name: CallbackName | undefined): AfterCallbacks {
  let haveFailed = false;
  return async (touched, probing) => {
    if (probing && !haveFailed) return;
    await runCallbacks(work, name, touched).catch((error: unknown) => {
      haveFailed = true;
      throw error;
    });
  };
}

/** Gives each resource's callback the keys of its rows, a thousand at a time. */
export async function runCallbacks(
  work: Work,
  name: CallbackName | undefined,
  { resources, keysOf }: Touched,
): Promise<void> {
  if (!name) return;
  const { current, tx } = work;
  for (const resource of new Set(resources)) {
    const callback = resource.config[name];
    if (!callback) continue;
    await work.run(sql`declare callback_keys no scroll cursor for
      select key from (${keysOf(resource)}) touched where key is not null`);
    for (;;) {
      const keys = (await work.rows(sql<{ key: string }>`fetch 1000 from callback_keys`)).map((row) => row.key);
      if (keys.length === 0) break;
      const told = (message: string): string => withoutTexts(message, secretsOfKeys(resource, keys));
      let answer: string | void;
      try {
        answer = await work.inOwnZone(async () => callback({ current, tx, resource: resource.name, keys }));
      } catch (error) {
        if (databaseError(error) || !(error instanceof Error) || "params" in error) throw error;
        throw new Rejection(`The ${name} callback of "${resource.name}" failed: ${told(error.message)}`, "guard");
      }
      if (typeof answer === "string" && name.startsWith("before")) throw new Rejection(told(answer), "guard");
    }
    await work.run(sql`close callback_keys`);
  }
}

/** Refuses a row that was just written, unless the config's `validate` accepts it. */
export async function requireValid(
  work: Work,
  resource: Resource,
  record: Values,
  before: Values | null,
): Promise<void> {
  const problem = await resource.config.validate?.({ current: work.current, tx: work.tx, record, before });
  const secrets = resource.columns.flatMap(({ name, masked }) => (masked ? [record[name], before?.[name]] : []));
  const told = (message: string): string => withoutTexts(message, secrets);
  if (problem && typeof problem === "string") throw new Refusal("invalid", told(problem));
  const fields = Object.entries(problem || {}).map(([name, message]) => [name, message && told(message)]);
  if (fields[0]?.[1]) throw new Refusal("invalid", fields[0][1], { fields: Object.fromEntries(fields) });
}
