import { recordPath } from "@/lib/records/paths";

export function batchPath(batch: string): string {
  return `/changes/${batch}`;
}

export function timelinePath(resource: string, key: string): string {
  return `${recordPath(resource, key)}/timeline`;
}
