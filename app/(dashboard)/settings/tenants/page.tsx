import { SettingsPage } from "@/components/settings/settings-page";
import { Tenants } from "@/components/settings/tenants";
import { page } from "@/lib/runtime/request";
import { listTenants } from "@/lib/tenants/tenants";

export default page(async (current) => (
  <SettingsPage current={current} tab="Tenants">
    <Tenants tenants={await listTenants(current)} />
  </SettingsPage>
));
