import { settingAt, withSetting } from "@/lib/config/patch";
import type { ResourceSettings } from "@/lib/config/resource-settings";
import type { SettingsView } from "@/lib/settings/describe-resources";

/** One setting of the form. */
export interface Setting<Value> {
  value: Value | undefined;
  /** The config file sets it. */
  locked: boolean;
  /** Undefined takes it away. */
  set(value: Value | undefined): void;
}

/** The settings as they stand in the form, with the file's over them. */
export interface Draft {
  view: SettingsView;
  values: ResourceSettings;
  of<Key extends keyof ResourceSettings>(key: Key): Setting<NonNullable<ResourceSettings[Key]>>;
  at<Value>(...path: string[]): Setting<Value>;
}

export const lockedHint = "The config file sets this.";

export function draftOf(
  view: SettingsView,
  values: ResourceSettings,
  change: (update: (before: ResourceSettings) => ResourceSettings) => void,
): Draft {
  function at<Value>(...path: string[]): Setting<Value> {
    const inFile = settingAt(view.file, path);
    return {
      value: (inFile ?? settingAt(values, path)) as Value | undefined,
      locked: inFile !== undefined,
      set: (value) => change((before) => withSetting(before, path, value)),
    };
  }
  return { view, values, at, of: at };
}
