import { resourcePath } from "@/lib/records/paths";

export function settingsPath(resource: string): string {
  return resourcePath(resource).replace(/^\/r\//, "/settings/resources/");
}
