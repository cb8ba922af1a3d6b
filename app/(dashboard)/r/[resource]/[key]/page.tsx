import { after } from "next/server";
import { Named } from "@/components/activity/named";
import { InBinNotice } from "@/components/records/in-bin-notice";
import { RecordActions } from "@/components/records/record-actions";
import { RecordValues } from "@/components/records/record-values";
import { RelatedRecords } from "@/components/records/related-records";
import { SharingSection } from "@/components/records/sharing-section";
import { actorsOfTimeline } from "@/components/timeline/actors";
import { TimelineSection } from "@/components/timeline/timeline";
import { Badge } from "@/components/ui/badge";
import { Page } from "@/components/ui/page";
import { logView } from "@/lib/activity/views";
import { readRecordAndTimeline } from "@/lib/changes/timeline";
import { log } from "@/lib/core/log";
import { fromSegment, resourcePath } from "@/lib/records/paths";
import { relatedRecords } from "@/lib/records/related";
import { readSharing } from "@/lib/records/sharing";
import { allowedTransitions } from "@/lib/records/workflow";
import { page } from "@/lib/runtime/request";
import { orProblem, type PageProps } from "../../../page-input";

export default page(async (current, props: PageProps<"resource" | "key">) => {
  const params = await props.params;
  const name = fromSegment(params.resource);
  const given = fromSegment(params.key);
  const relating = relatedRecords(current, name, given);
  // If the record cannot be read, that is the better thing to say.
  relating.catch(() => {});
  const { record, timeline: tracing } = await readRecordAndTimeline(current, name, given, 8);
  const { resource, key, label, cells, writable } = record;
  const [related, timeline, transitions, sharing] = await Promise.all([
    cells && relating,
    orProblem(tracing),
    writable && resource.hasWorkflow ? allowedTransitions(current, resource.name, key) : [],
    writable && resource.hasOwner ? readSharing(current, resource.name, key) : null,
  ]);
  after(() =>
    logView(current, resource.name, record).catch((error: unknown) => log.warn({ error }, "Could not log a view")),
  );

  return (
    <Page
      title={label}
      parents={[{ label: resource.label, href: resourcePath(resource.name) }]}
      badges={record.discarded && <Badge tone="warning">In the bin</Badge>}
      actions={<RecordActions record={{ ...record, cells: null }} transitions={transitions} />}
    >
      <Named current={current} actors={[record.bin?.entry?.actor, ...actorsOfTimeline(timeline)]}>
        {(record.discarded || record.bin) && <InBinNotice record={record} />}
        <div className="grid items-start gap-6 xl:grid-cols-[minmax(0,1fr)_22rem]">
          <div className="flex min-w-0 flex-col gap-6 empty:hidden">
            {cells && <RecordValues fields={resource.fields} cells={cells} />}
            {related && (
              <RelatedRecords
                of={{ resource: resource.name, key }}
                related={related}
                mayAdd={!record.discarded && !record.bin}
              />
            )}
          </div>
          <div className="flex min-w-0 flex-col gap-6">
            {sharing && <SharingSection resource={resource.name} recordKey={key} sharing={sharing} />}
            <TimelineSection
              of={{ resource: resource.name, key, label, mayRevert: writable && resource.may.update }}
              timeline={timeline}
            />
          </div>
        </div>
      </Named>
    </Page>
  );
});
