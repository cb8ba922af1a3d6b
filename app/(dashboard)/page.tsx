import { clsx } from "clsx";
import { EventLine } from "@/components/activity/event-line";
import { Named } from "@/components/activity/named";
import { Approvals } from "@/components/approvals/approvals";
import { CatchingUp } from "@/components/changes/catching-up";
import { DueSoonSection } from "@/components/overview/due-soon";
import { FirstSteps } from "@/components/overview/first-steps";
import { JournalCutNotice } from "@/components/overview/journal-cut";
import { LargeDeleteNotice } from "@/components/overview/large-delete";
import { LargeUpdateNotice } from "@/components/overview/large-update";
import { Operations } from "@/components/overview/operations";
import { TrendChart } from "@/components/overview/trend-chart";
import { ReviewPrompt } from "@/components/review/review-prompt";
import { ButtonLink } from "@/components/ui/button";
import { Page } from "@/components/ui/page";
import { Section } from "@/components/ui/section";
import { can } from "@/lib/access/operations";
import { listActivity } from "@/lib/activity/activity";
import { operationsByResource } from "@/lib/activity/statistics";
import { binTrend } from "@/lib/activity/trend";
import { listApprovals } from "@/lib/approvals/approvals";
import { dueSoon } from "@/lib/bin/browse/due-soon";
import { largeDeletes } from "@/lib/bin/browse/large-deletes";
import { catchUpOnChanges } from "@/lib/changes/catch-up";
import { largeUpdates } from "@/lib/changes/large-updates";
import { installationOf } from "@/lib/door/installation";
import { catalogFor } from "@/lib/door/request-catalog";
import { awaitsReview } from "@/lib/review/review";
import { page } from "@/lib/runtime/request";
import { served } from "@/lib/runtime/wires";

const trendDays = 30;
const soonDays = 7;

export default page(async (current) => {
  // These come first, because they take in the outside changes and flags that the rest should count.
  const catchingUp = can(current, "reach.others") && (await catchUpOnChanges(current, "changes.read"));
  const large = can(current, "bin.read") ? await largeDeletes(current) : [];
  const [updates, days, activity, soon, operations, approvals] = await Promise.all([
    can(current, "reach.others") ? largeUpdates(current) : [],
    binTrend(current, trendDays),
    listActivity(current, { limit: 8 }),
    can(current, "bin.read") && dueSoon(current, soonDays),
    can(current, "statistics.read") && operationsByResource(current, trendDays),
    installationOf(current).config.approvals && can(current, "approvals.read") ? listApprovals(current) : [],
  ]);
  const prompted = !served().demo && (await awaitsReview(current));
  const open = approvals.filter(({ state, own }) => state === "waiting" || own);
  return (
    <Page title="Overview">
      {catchingUp && <CatchingUp />}
      <JournalCutNotice current={current} />
      {prompted && <ReviewPrompt />}
      {large.map((each) => (
        <LargeDeleteNotice key={each.batch} {...each} />
      ))}
      {updates.map((batch) => (
        <LargeUpdateNotice key={batch.id} batch={batch} />
      ))}
      {open.length > 0 && (
        <Section title="Approvals" flush>
          <Approvals current={current} approvals={open.slice(0, 5)} />
        </Section>
      )}
      {days.some(({ discarded, restored }) => discarded + restored > 0) ? (
        <TrendChart days={days} />
      ) : (
        <FirstSteps current={current} catalog={await catalogFor(current)} days={trendDays} />
      )}
      {operations && <Operations resources={operations} days={trendDays} />}
      <div className={clsx("grid items-start gap-6", soon && "lg:grid-cols-[3fr_2fr]")}>
        <Section
          title={can(current, "bin.read") ? "Recent activity" : "Your recent activity"}
          flush
          actions={
            <ButtonLink variant="ghost" size="small" className="-mr-2" href="/activity">
              Show all
            </ButtonLink>
          }
        >
          <Named current={current} actors={activity.events.map(({ actor }) => actor)}>
            <ul className="divide-y">
              {activity.events.map((event) => (
                <EventLine key={event.id} event={event} brief />
              ))}
            </ul>
          </Named>
        </Section>
        {soon && <DueSoonSection {...soon} days={soonDays} timeZone={current.timeZone} />}
      </div>
    </Page>
  );
});
