import { Protection } from "@/components/settings/protection";
import { SettingsPage } from "@/components/settings/settings-page";
import { readProtection } from "@/lib/capture/protect";
import { page } from "@/lib/runtime/request";

export default page(async (current) => (
  <SettingsPage current={current} tab="Protection">
    <Protection {...await readProtection(current)} />
  </SettingsPage>
));
