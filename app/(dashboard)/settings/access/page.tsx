import { AccessGrid } from "@/components/access/access-grid";
import { PersonSelect } from "@/components/access/person-select";
import { PersonsView } from "@/components/access/persons-view";
import { SettingsPage } from "@/components/settings/settings-page";
import { asParams } from "@/lib/records/address";
import { page } from "@/lib/runtime/request";
import { readAccess, readAccessOf } from "@/lib/settings/access";
import type { PageProps } from "../../page-input";

export default page(async (current, props: PageProps) => {
  const { people, ...grid } = await readAccess(current);
  const user = asParams(await props.searchParams).get("user");
  const select = <PersonSelect people={people} chosen={user ?? ""} />;
  return (
    <SettingsPage current={current} tab="Access" wide={grid.subjects.length > 3}>
      {user ? (
        <PersonsView {...await readAccessOf(current, user)} select={select} />
      ) : (
        <AccessGrid {...grid} select={select} />
      )}
    </SettingsPage>
  );
});
