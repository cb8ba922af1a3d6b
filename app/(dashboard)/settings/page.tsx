import { JournalLimits } from "@/components/settings/journal-limits";
import { NightlyPurge } from "@/components/settings/nightly-purge";
import { Preferences } from "@/components/settings/preferences";
import { ReadOnlySwitch } from "@/components/settings/read-only-switch";
import { SecondFactorRequirement } from "@/components/settings/second-factor-requirement";
import { SettingsPage } from "@/components/settings/settings-page";
import { can } from "@/lib/access/operations";
import { environment } from "@/lib/core/environment";
import { page } from "@/lib/runtime/request";
import { readSettings } from "@/lib/settings/installation";
import { readJournalSettings } from "@/lib/settings/journal";

export default page(async (current) => {
  const { defaults, own, readOnly, nightlyPurge, secondFactor } = await readSettings(current);
  const isAdmin = can(current, "settings.change");
  const { tenant } = current;
  return (
    <SettingsPage current={current} tab="General">
      {tenant && own && (
        <Preferences
          key={tenant.id}
          tenant={tenant.name}
          values={own}
          fallback={{ ...defaults, name: tenant.name }}
          editable
        />
      )}
      {(isAdmin || !tenant) && <Preferences values={defaults} fallback={{ name: "Salvage" }} editable={isAdmin} />}
      {isAdmin && <NightlyPurge {...nightlyPurge} />}
      {isAdmin && <JournalLimits {...await readJournalSettings(current)} />}
      {isAdmin && <SecondFactorRequirement {...secondFactor} keyInDatabase={!environment().SALVAGE_SECRET} />}
      {isAdmin && <ReadOnlySwitch {...readOnly} forced={current.installation.forcedReadOnly} />}
    </SettingsPage>
  );
});
