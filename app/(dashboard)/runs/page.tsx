import { Named } from "@/components/activity/named";
import { KeepFresh } from "@/components/runs/keep-fresh";
import { RunList } from "@/components/runs/run-list";
import { ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { ListChecks } from "@/components/ui/icons";
import { Page } from "@/components/ui/page";
import { Section } from "@/components/ui/section";
import { asParams } from "@/lib/records/address";
import { listRuns } from "@/lib/runs/runs";
import { isGoing } from "@/lib/runs/words";
import { page } from "@/lib/runtime/request";
import type { PageProps } from "../page-input";

const about =
  "Large discards, restores, purges, undos, bulk edits, imports and exports go on without your tab. " +
  "They are listed here for seven days.";

export default page(async (current, { searchParams }: PageProps) => {
  const after = asParams(await searchParams).get("after") ?? undefined;
  const { runs, next } = await listRuns(current, { after });
  return (
    <Page title="Runs" width="narrow">
      <KeepFresh everyMs={runs.some(isGoing) ? 2000 : 5000} />
      {runs.length === 0 ? (
        <EmptyState icon={ListChecks} title={after ? "No older runs" : "No recent runs"}>
          {about}
        </EmptyState>
      ) : (
        <Section title="Recent runs" description={about} flush>
          <Named current={current} actors={runs.map(({ actor }) => actor)}>
            <RunList runs={runs} />
          </Named>
        </Section>
      )}
      {(after || next) && (
        <nav aria-label="Pages" className="flex justify-end gap-2">
          {after && <ButtonLink href="/runs">Newest</ButtonLink>}
          {next && <ButtonLink href={`/runs?${new URLSearchParams({ after: next })}`}>Older</ButtonLink>}
        </nav>
      )}
    </Page>
  );
});
