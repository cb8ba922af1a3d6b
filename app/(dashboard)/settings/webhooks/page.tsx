import { SettingsPage } from "@/components/settings/settings-page";
import { Webhooks } from "@/components/settings/webhooks";
import { page } from "@/lib/runtime/request";
import { listEndpoints } from "@/lib/webhooks/endpoints";

export default page(async (current) => (
  <SettingsPage current={current} tab="Webhooks">
    <Webhooks endpoints={await listEndpoints(current)} tenant={current.tenant?.name} />
  </SettingsPage>
));
