import { and, eq } from "drizzle-orm";
import { z } from "zod";
import { handle, literal, query, routine, sql, type SQL } from "@/db";
import { oneRow, type Executor } from "@/db/client";
import { settings } from "@/db/schema";
import { withCommas } from "@/lib/core/counts";
import { accessRules } from "./access";
import { preferences } from "./preferences";

export const retentionDays = z.int().min(0).max(36_500);

function oneTo(most: number, words: string): z.ZodInt {
  const message = `${words}, from 1 to ${withCommas(most)}.`;
  return z.int(message).min(1, message).max(most, message);
}

export const journalLimits = z.object({
  /** Both are for changes made outside Salvage. */
  days: oneTo(36_500, "Keep changes for a whole number of days"),
  megabytes: oneTo(100_000_000, "The size limit is a whole number of MB"),
  /** For events, and for Salvage's own changes. Null keeps them for ever. */
  eventDays: oneTo(36_500, "Keep events for a whole number of days").nullable(),
});

/** The size limit last dropped batches `at` this time, and the newest of them was from `upTo`. */
const journalCut = z.object({ at: z.string(), upTo: z.string(), megabytes: z.int() });

const purgeRun = z.object({
  at: z.string(),
  purged: z.int(),
  skipped: z.int(),
  entries: z.array(z.string()),
  error: z.string().optional(),
});

/** What an admin sets while Salvage runs. Every field has a default, so a missing row reads as one. */
export const settingSchemas = {
  config: z.object({
    inUse: z.boolean().default(false),
    /** When a process last stored something under --no-config, and up to when that has been put right. */
    bypassedAt: z.string().default(""),
    repairedAt: z.string().default(""),
    /** Changes with the stored settings of any resource or schema, so that every process reads its catalog anew. */
    version: z.string().default(""),
  }),
  schemas: z.record(z.string(), z.object({ access: accessRules.optional() })),
  journal: z.object({
    days: journalLimits.shape.days.default(7),
    megabytes: journalLimits.shape.megabytes.default(2000),
    eventDays: journalLimits.shape.eventDays.default(null),
    lastCut: journalCut.optional(),
  }),
  readOnly: z.object({ on: z.boolean().default(false), message: z.string().max(500).default("") }),
  preferences,
  nightlyPurge: z.object({ on: z.boolean().default(false), lastRun: purgeRun.optional() }),
  protect: z.object({ all: z.boolean().default(false), changes: z.boolean().default(false) }),
  /** `seen` is set once an admin has done or skipped it. `dismissed` are the ids of the proposals that they left unticked. */
  review: z.object({ seen: z.boolean().default(false), dismissed: z.array(z.string()).default([]) }),
  secondFactor: z.object({ requiredOf: z.enum(["nobody", "admins", "everyone"]).default("nobody") }),
  retention: z.object({ days: retentionDays.default(30) }),
};

type SettingName = keyof typeof settingSchemas;
export type Setting<Name extends SettingName> = z.output<(typeof settingSchemas)[Name]>;

const stored = handle(settings);

export async function readSetting<Name extends SettingName>(executor: Executor, name: Name): Promise<Setting<Name>> {
  const { value } = await oneRow(executor, routine(query`select ${{ value: settingValue(name) }}`));
  return settingSchemas[name].parse(value ?? {}) as Setting<Name>;
}

/** A setting as it is stored, for reading inside another statement. Its schema parses that, with `{}` for NULL. */
export function settingValue(name: SettingName): SQL<unknown> {
  return sql`(select ${stored.value} from ${stored} where ${stored.name} = ${literal(name)})`;
}

/** Changes the given fields and keeps the others. */
export async function writeSetting<Name extends SettingName>(
  executor: Executor,
  name: Name,
  value: Partial<Setting<Name>>,
): Promise<void> {
  settingSchemas[name].parse(value);
  await executor
    .insert(settings)
    .values({ name, value })
    .onConflictDoUpdate({ target: settings.name, set: { value: sql`${settings.value} || excluded.value` } });
}

/** What is left out goes back to its default. */
export async function replacePreferences(executor: Executor, value: Setting<"preferences">): Promise<void> {
  const row = { name: "preferences", value };
  await executor.insert(settings).values(row).onConflictDoUpdate({ target: settings.name, set: { value } });
}

/** Notes that something was stored under --no-config, if this transaction has written anything. */
export async function noteBypass(executor: Executor): Promise<void> {
  await executor
    .update(settings)
    .set({ value: sql`${settings.value} || jsonb_build_object('bypassedAt', clock_timestamp())` })
    .where(and(eq(settings.name, "config"), sql`pg_current_xact_id_if_assigned() is not null`));
}
