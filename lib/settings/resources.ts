import { z } from "zod";
import { sortAllCaptures } from "@/lib/capture/sort";
import type { Catalog, Resource } from "@/lib/catalog";
import { suggestion } from "@/lib/config/mistakes";
import { settingAt, settingsIn, type SettingsPatch } from "@/lib/config/patch";
import type { ResourceSettings } from "@/lib/config/resource-settings";
import { readSetting } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { admit, write } from "@/lib/door/door";
import { effectsOf, type Effect } from "./effects";
import { storeSettings } from "./store";

export const resourceChange = z.object({
  resource: z.string(),
  /** Checked once it is laid over what is stored. */
  settings: z.custom<SettingsPatch>(
    (value) => typeof value === "object" && value !== null && !Array.isArray(value),
    "Give the settings as an object.",
  ),
  /** The effects that the admin saw in the preview. */
  previewed: z.array(z.object({ resource: z.string(), kind: z.string(), count: z.int() })).optional(),
});

/** The refusal that asks for a confirmation holds this as `details.preview`. */
export interface SettingsPreview {
  effects: Effect[];
  nightlyPurge: boolean;
}

/** Changes a resource's settings. One that bears on the bin is first refused with its preview. */
export async function saveResourceSettings(current: Current, input: z.input<typeof resourceChange>): Promise<void> {
  const { resource: name, settings, previewed } = parseInput(resourceChange, input);
  admit(current, "resources.change", { acts: true });
  // What the owner's app has deleted falls due too.
  if (settings.retentionDays !== undefined) await sortAllCaptures(current);
  return write(current, "resources.change", async (change) => {
    const resource = anyResource(change.catalog, name);
    const after = await storeSettings(change, { resources: new Map([[resource, settings]]) });
    const effects = await effectsOf(change, after);
    // A busy app flags rows all the time, so only the count of what would go for good must hold.
    const wasSeen = ({ resource: about, kind, count }: Effect): boolean | undefined =>
      previewed?.some(
        (seen) => seen.resource === about && seen.kind === kind && (kind !== "due" || count <= seen.count),
      );
    if (!effects.every(wasSeen)) {
      const preview: SettingsPreview = { effects, nightlyPurge: (await readSetting(change.tx, "nightlyPurge")).on };
      const advice = previewed ? "That is more than the preview showed. Look again." : "Confirm that first.";
      throw new Refusal("changed", `${effects.map(({ text }) => text).join(" ")} ${advice}`, { preview });
    }
    const details = differences(resource.stored, settings);
    if (Object.keys(details).length > 0)
      await change.audit({ action: "changed the settings of", tenantId: null, resource, details });
  });
}

/** Hidden and closed ones too, which only their settings can bring back. */
export function anyResource({ byName }: Catalog, name: string): Resource {
  const resource = byName.get(name) ?? byName.get(name.replace(/^public\./, ""));
  if (resource) return resource;
  throw new Refusal(
    "not-found",
    `There is no resource "${name.slice(0, 200)}".${suggestion(name, [...byName.keys()])}`,
  );
}

/** For an event: each setting that a patch changes, with both of its values. */
export function differences(before: ResourceSettings, patch: SettingsPatch): Record<string, string> {
  const inWords = (value: unknown): string =>
    value === undefined || value === null ? "not set" : JSON.stringify(value);
  const sides = settingsIn(patch).map(([path, now]) => [
    path.join(" "),
    inWords(settingAt(before, path)),
    inWords(now),
  ]);
  return Object.fromEntries(
    sides.filter(([, was, now]) => was !== now).map(([name, was, now]) => [name, `${was} → ${now}`]),
  );
}
