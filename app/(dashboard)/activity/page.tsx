import { ActivityList } from "@/components/activity/activity-list";
import { Named } from "@/components/activity/named";
import { Badge } from "@/components/ui/badge";
import { Page } from "@/components/ui/page";
import { activityChoices, listActivity } from "@/lib/activity/activity";
import { asParams } from "@/lib/records/address";
import { page } from "@/lib/runtime/request";
import { dayRange, orProblem, type PageProps } from "../page-input";

export default page(async (current, props: PageProps) => {
  const params = asParams(await props.searchParams);
  const { resource, record, actor, action, after, before } = Object.fromEntries(params);
  const filter = { resource, record, actor, action, ...dayRange(current, params) };
  const [list, choices] = await Promise.all([
    orProblem(listActivity(current, { filter, after, before })),
    activityChoices(current),
  ]);
  const events = "events" in list ? list.events : [];
  return (
    <Page title="Activity" badges={<Badge>Audit log</Badge>} width="full">
      <Named current={current} actors={[...choices.actors, ...events.map(({ actor }) => actor)]}>
        <ActivityList list={list} filter={filter} {...choices} />
      </Named>
    </Page>
  );
});
