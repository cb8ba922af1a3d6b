import { z } from "zod";
import { flatten, query, routine, sql } from "@/db";
import { oneRow, rows, type Executor } from "@/db/client";
import { knownTenant } from "@/db/handles";
import { preferences, type Preferences } from "@/lib/config/preferences";
import { readSetting, retentionDays, settingSchemas, settingValue, type Setting } from "@/lib/config/settings";
import type { Current, CurrentTenant, Installation, Origin } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { replaceTenantSettings } from "@/lib/tenants/tenants";
import { previewed, saveWithRetention } from "./shortening";

const tenantSettings = preferences.extend({ retentionDays: retentionDays.optional() });
export const newTenantSettings = tenantSettings.extend({ previewed });
export type TenantSettings = z.output<typeof tenantSettings>;

/** What the frame of every page shows of the installation. */
export interface Surroundings {
  preferences: Preferences;
  readOnly: Setting<"readOnly">;
  hasTenants: boolean;
}

const surroundings = routine(
  flatten(
    query`select ${{
      preferences: settingValue("preferences"),
      readOnly: settingValue("readOnly"),
      hasTenants: sql<boolean>`exists (select from ${knownTenant})`,
    }}`,
  ),
);

export async function surroundingsOf({ db }: Installation): Promise<Surroundings> {
  const stored = await oneRow(db, surroundings);
  return {
    ...stored,
    preferences: preferences.parse(stored.preferences ?? {}),
    readOnly: settingSchemas.readOnly.parse(stored.readOnly ?? {}),
  };
}

/** The tenant's own preferences, over the installation's `defaults`. */
export async function preferencesFor(
  { db }: Installation,
  tenant: Origin["tenant"],
  defaults: Preferences,
): Promise<Preferences> {
  return tenant ? { ...defaults, name: tenant.name, ...(await settingsOf(db, tenant)) } : defaults;
}

export async function settingsOf(executor: Executor, tenant: CurrentTenant): Promise<TenantSettings> {
  const own = query`select ${{ settings: knownTenant.settings }} from ${knownTenant} where ${knownTenant.id} = ${tenant.id}::uuid`;
  const [row] = await rows(executor, routine(own));
  return tenantSettings.parse(row?.settings ?? {});
}

/** Replaces the settings of `current`'s tenant. What is left out falls back to the installation's. */
export async function saveTenantSettings(current: Current, input: z.input<typeof newTenantSettings>): Promise<void> {
  const { previewed, ...settings } = parseInput(newTenantSettings, input);
  return saveWithRetention(current, "settings.tenant", {
    previewed,
    async days({ tx }) {
      const own = await settingsOf(tx, chosenTenant(current));
      const { days } = await readSetting(tx, "retention");
      return { from: own.retentionDays ?? days, to: settings.retentionDays ?? days };
    },
    async save({ tx, audit }) {
      const tenant = chosenTenant(current);
      await replaceTenantSettings(tx, tenant.id, settings);
      await audit({ action: "changed settings", tenantId: tenant.id, details: { tenant: tenant.name, ...settings } });
    },
  });
}

function chosenTenant({ tenant }: Current): CurrentTenant {
  if (!tenant) throw new Refusal("invalid", "Choose a tenant first.");
  return tenant;
}
