"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { requirement, requireSecondFactor } from "@/lib/auth/requirement";
import { previewNightlyPurge, purgeSwitch, switchNightlyPurge } from "@/lib/jobs/nightly-purge";
import { action } from "@/lib/runtime/request";
import { newDefaults, readOnlySwitch, saveDefaults, switchReadOnly } from "@/lib/settings/installation";
import { newJournalLimits, saveJournalLimits } from "@/lib/settings/journal";
import { newTenantSettings, saveTenantSettings } from "@/lib/settings/tenant";

export const saveForAll = action(newDefaults, (current, input) => saveDefaults(current, input).then(refresh));

export const saveForTenant = action(newTenantSettings, (current, input) =>
  saveTenantSettings(current, input).then(refresh),
);

export const previewPurge = action(z.void(), previewNightlyPurge);

export const setNightlyPurge = action(purgeSwitch, (current, input) =>
  switchNightlyPurge(current, input).then(refresh),
);

export const setJournalLimits = action(newJournalLimits, (current, input) =>
  saveJournalLimits(current, input).then(refresh),
);

export const setRequirement = action(requirement, (current, input) =>
  requireSecondFactor(current, input).then(refresh),
);

export const setReadOnly = action(readOnlySwitch, (current, input) => switchReadOnly(current, input).then(refresh));
