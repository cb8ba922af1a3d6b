import { Protection } from "@/components/settings/protection";
import { SettingsPage } from "@/components/settings/settings-page";
import { page } from "@/lib/context/request";
import { readProtection } from "@/lib/protect/protect";

export default page(async (current) => (
  <SettingsPage current={current} tab="Protection">
    <Protection {...await readProtection(current)} />
  </SettingsPage>
));
