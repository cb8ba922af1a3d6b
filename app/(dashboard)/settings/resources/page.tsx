import { ResourceIndex } from "@/components/resource-settings/resource-index";
import { SettingsPage } from "@/components/settings/settings-page";
import { page } from "@/lib/runtime/request";
import { listResourceSettings } from "@/lib/settings/describe-resources";

export default page(async (current) => (
  <SettingsPage current={current} tab="Resources">
    <ResourceIndex resources={await listResourceSettings(current)} />
  </SettingsPage>
));
