import type { BinFilter } from "@/lib/bin/select/filter";
import type { ActivityFilter } from "@/lib/journal/filter";
import { recordPath, resourcePath } from "@/lib/records/paths";
import type { Format } from "./export/table";

/** A list's download, by the list's own query. For a selection, post a form to it whose `keys` is a JSON array. */
export function listExportPath(resource: string, format: Format, query: URLSearchParams | string = ""): string {
  const params = new URLSearchParams(query);
  params.set("format", format);
  return `${resourcePath(resource).replace("/r/", "/export/records/")}?${params}`;
}

export function recordExportPath(resource: string, key: string): string {
  return recordPath(resource, key).replace("/r/", "/export/records/");
}

export function binExportPath(format: Format, filter: BinFilter): string {
  return `/export/bin?${queryOf({ format, ...filter })}`;
}

export function entryExportPath(entry: string): string {
  return `/export/bin/${entry}`;
}

export function activityExportPath(format: Format, filter: ActivityFilter): string {
  return `/export/activity?${queryOf({ format, ...filter })}`;
}

export function importPath(resource: string): string {
  return resourcePath(resource).replace("/r/", "/import/");
}

function queryOf(values: Record<string, string | boolean | undefined>): URLSearchParams {
  return new URLSearchParams(Object.entries(values).flatMap(([name, value]) => (value ? [[name, String(value)]] : [])));
}
