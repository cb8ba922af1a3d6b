import type { Column, Resource } from "@/lib/catalog";
import type { ResourceSettings } from "@/lib/config/resource-settings";

/** A setting that a drafted config shows as a comment, and why. */
export type Suggestion = [settings: ResourceSettings, why?: string];

/** What Salvage found by itself and what else could be said, as a start for someone who writes a config by hand. */
export function hintsFor(resource: Resource): Suggestion[] {
  const { config, columns, flag, title } = resource;
  const like = (pattern: RegExp): Column | undefined => columns.find(({ name }) => pattern.test(name));
  const hint = (key: keyof ResourceSettings, column: Column | null | undefined, why: string): Suggestion[] =>
    column && config[key] === undefined ? [[{ [key]: column.name }, why]] : [];
  const tenant = config.shared ? null : like(/^(tenant|shop|store|org|organi[sz]ation|workspace|company)_?id$/i);
  const masked = columns.filter(({ name, masked }) => masked && !config.columns?.[name]);
  // A second foreign key on the same columns has a name that no config can give.
  const unruled = resource.children.filter(({ name, configured }) => !configured && !name.includes(">"));
  const titled: Suggestion[] = title.length > 0 && !config.title ? [[{ title: title.map(({ name }) => name) }]] : [];
  return [
    ...titled,
    ...hint("discardColumn", flag?.column, "Found by its name. With false, a discard moves the rows instead."),
    ...hint("discardedBy", flag && like(/^(deleted|discarded)_?by/i), "It gets the external id of whoever discards."),
    ...hint("owner", like(/^(owner|assignee|author|user)_?id$/i), "Support staff then see only their own rows."),
    ...hint("tenant", tenant, "People then see only their tenant's rows."),
    ...masked.map(({ name }): Suggestion => [{ columns: { [name]: { masked: true } } }]),
    ...unruled.map(({ name, rule }): Suggestion => [{ relations: { [name]: rule } }]),
  ];
}
