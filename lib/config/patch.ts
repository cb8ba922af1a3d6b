import type { Permission, Subject } from "./access";
import type { ColumnConfig, ResourceSettings } from "./resource-settings";

// A change to stored settings names only what it changes, so that two admins do not overwrite each other.

type Clearable<Value> = { [Key in keyof Value]?: Value[Key] | null };

export type AccessPatch = Partial<Record<Subject, Permission[] | null>>;

/** Null takes a setting away. */
export interface SettingsPatch extends Clearable<Omit<ResourceSettings, "list" | "columns" | "relations" | "access">> {
  list?: Clearable<NonNullable<ResourceSettings["list"]>>;
  columns?: Partial<Record<string, Clearable<ColumnConfig>>>;
  relations?: Clearable<NonNullable<ResourceSettings["relations"]>>;
  access?: AccessPatch;
}

/** One setting, such as `columns`, `iban`, `masked`, with its value. */
export type SettingAt = [path: string[], value: unknown];

/** How many names lead from a key to one setting. Whatever lies there is replaced whole. */
const depths = new Map([
  ["list", 1],
  ["relations", 1],
  ["access", 1],
  ["columns", 2],
]);

export function settingsIn(settings: ResourceSettings | SettingsPatch): SettingAt[] {
  const below = (path: string[], value: unknown, depth: number): SettingAt[] => {
    if (value === undefined) return [];
    if (depth === 0 || !isMap(value)) return [[path, value]];
    return Object.entries(value).flatMap(([name, each]) => below([...path, name], each, depth - 1));
  };
  return Object.entries(settings).flatMap(([key, value]) => below([key], value, depths.get(key) ?? 0));
}

/** Undefined if it is not set. */
export function settingAt(settings: object | null | undefined, path: string[]): unknown {
  return path.reduce<unknown>(
    (value, name) => (isMap(value) && Object.hasOwn(value, name) ? value[name] : undefined),
    settings,
  );
}

export function patched(settings: ResourceSettings, patch: SettingsPatch): ResourceSettings {
  return settingsIn(patch).reduce((sofar, [path, value]) => withSetting(sofar, path, value ?? undefined), settings);
}

/** The patch that makes `after` of `before`. */
export function patchBetween(before: ResourceSettings, after: ResourceSettings): SettingsPatch {
  const paths = [...settingsIn(before), ...settingsIn(after)].map(([path]) => path);
  return paths
    .filter((path) => asText(settingAt(before, path)) !== asText(settingAt(after, path)))
    .reduce((patch, path) => withSetting(patch, path, settingAt(after, path) ?? null), {});
}

/** A copy with this one setting changed. Undefined takes it away, and with it any map that it leaves empty. */
export function withSetting<Settings extends object>(settings: Settings, path: string[], value: unknown): Settings {
  const [name = "", ...rest] = path;
  const inner = settingAt(settings, [name]);
  const next = rest.length === 0 ? value : withSetting(isMap(inner) ? inner : {}, rest, value);
  const isEmpty = next === undefined || (rest.length > 0 && Object.keys(next as object).length === 0);
  // Entries, because a column may be called "__proto__".
  const entries = new Map<string, unknown>(Object.entries(settings));
  if (isEmpty) entries.delete(name);
  else entries.set(name, next);
  return Object.fromEntries(entries) as Settings;
}

/** The same for equal values, since PostgreSQL gives an object's keys back in an order of its own. */
function asText(value: unknown): string | undefined {
  const inOrder = (_: string, each: unknown): unknown =>
    isMap(each) ? Object.fromEntries(Object.entries(each).sort(([a], [b]) => (a < b ? -1 : 1))) : each;
  return JSON.stringify(value, inOrder);
}

function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
