"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { newDefaults, readOnlySwitch, saveDefaults, switchReadOnly } from "@/lib/config/administer";
import { action } from "@/lib/context/request";
import { previewNightlyPurge, purgeSwitch, switchNightlyPurge } from "@/lib/jobs/nightly-purge";
import { newTenantSettings, saveTenantSettings } from "@/lib/tenants/settings";

export const saveForAll = action(newDefaults, (current, input) => saveDefaults(current, input).then(refresh));

export const saveForTenant = action(newTenantSettings, (current, input) =>
  saveTenantSettings(current, input).then(refresh),
);

export const previewPurge = action(z.void(), previewNightlyPurge);

export const setNightlyPurge = action(purgeSwitch, (current, input) =>
  switchNightlyPurge(current, input).then(refresh),
);

export const setReadOnly = action(readOnlySwitch, (current, input) => switchReadOnly(current, input).then(refresh));
