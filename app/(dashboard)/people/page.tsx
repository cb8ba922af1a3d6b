import { InviteButton } from "@/components/people/invite-button";
import { PeopleTable } from "@/components/people/people-table";
import { Teams } from "@/components/people/teams";
import { Page } from "@/components/ui/page";
import { can } from "@/lib/access/operations";
import { listPeople } from "@/lib/auth/people";
import { listTeams } from "@/lib/auth/teams";
import { page } from "@/lib/runtime/request";
import { listTenants } from "@/lib/tenants/tenants";

export default page(async (current) => {
  const [people, teams] = await Promise.all([listPeople(current), listTeams(current)]);
  const all = can(current, "tenants.read") && !current.tenant ? await listTenants(current) : [];
  const choices = { teams, tenants: all.map(({ id, name }) => ({ id, name })) };
  return (
    <Page title="People" actions={<InviteButton choices={choices} />}>
      <PeopleTable people={people} choices={choices} />
      <Teams people={people} choices={choices} />
    </Page>
  );
});
