import { EventLine } from "@/components/activity/event-line";
import { ApprovalList } from "@/components/approvals/approval-list";
import { DueSoonSection } from "@/components/overview/due-soon";
import { TrendChart } from "@/components/overview/trend-chart";
import { ButtonLink } from "@/components/ui/button";
import { Page } from "@/components/ui/page";
import { Section } from "@/components/ui/section";
import { can } from "@/lib/access/operations";
import { listActivity } from "@/lib/audit/activity";
import { binTrend } from "@/lib/audit/trend";
import { listApprovals } from "@/lib/bin/approvals";
import { dueSoon } from "@/lib/bin/due-soon";
import { page } from "@/lib/context/request";

const soonDays = 7;

export default page(async (current) => {
  const [days, activity, soon, approvals] = await Promise.all([
    binTrend(current, 30),
    listActivity(current, { limit: 8 }),
    can(current, "bin.read") && dueSoon(current, soonDays),
    current.installation.config.approvals && can(current, "approvals.read") ? listApprovals(current) : [],
  ]);
  const open = approvals.filter(({ state, own }) => state === "waiting" || own);
  return (
    <Page title="Overview">
      {open.length > 0 && (
        <Section title="Approvals" flush>
          <ApprovalList approvals={open.slice(0, 5)} />
        </Section>
      )}
      <TrendChart days={days} />
      <div className="grid items-start gap-6 lg:grid-cols-2">
        <div className="flex min-w-0 flex-col gap-6">
          {soon && <DueSoonSection {...soon} days={soonDays} timeZone={current.timeZone} />}
        </div>
        <Section
          title={can(current, "bin.read") ? "Recent activity" : "Your recent activity"}
          flush
          actions={
            <ButtonLink variant="ghost" size="small" className="-mr-2" href="/activity">
              Show all
            </ButtonLink>
          }
        >
          <ul className="divide-y">
            {activity.events.map((event) => (
              <EventLine key={event.id} event={event} brief />
            ))}
          </ul>
        </Section>
      </div>
    </Page>
  );
});
