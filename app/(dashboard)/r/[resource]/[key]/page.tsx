import { after } from "next/server";
import { Named } from "@/components/activity/named";
import { NoteView } from "@/components/records/note-view";
import { RecordScreen, type RecordData } from "@/components/records/record-screen";
import { actorsOfTimeline } from "@/components/timeline/actors";
import { EarlyScripts } from "@/components/ui/early-scripts";
import { inJson } from "@/components/ui/in-json";
import { logView } from "@/lib/activity/views";
import { readRecordAndTimeline } from "@/lib/changes/timeline";
import { log } from "@/lib/core/log";
import { fromSegment } from "@/lib/records/paths";
import { relatedRecords } from "@/lib/records/related";
import { readSharing } from "@/lib/records/sharing";
import { allowedTransitions } from "@/lib/records/workflow";
import { mayBePrefetch, page } from "@/lib/runtime/request";
import { orProblem, type PageProps } from "../../../page-input";

export default page(async (current, props: PageProps<"resource" | "key">) => {
  const params = await props.params;
  const name = fromSegment(params.resource);
  const given = fromSegment(params.key);
  const browserTells = await mayBePrefetch();
  const relating = relatedRecords(current, name, given);
  // If the record cannot be read, that is the better thing to say.
  relating.catch(() => {});
  const { record, timeline: tracing } = await readRecordAndTimeline(current, name, given, {
    limit: 8,
    counted: !browserTells,
  });
  const { resource, key, cells, writable } = record;
  const [related, timeline, transitions, sharing] = await Promise.all([
    cells && relating,
    orProblem(tracing),
    writable && resource.hasWorkflow ? allowedTransitions(current, resource.name, key) : [],
    writable && resource.hasOwner ? readSharing(current, resource.name, key) : null,
  ]);
  if (!browserTells) {
    after(() =>
      logView(current, resource.name, record).catch((error: unknown) => log.warn({ error }, "Could not log a view")),
    );
  }

  return (
    <Named current={current} actors={[record.bin?.entry?.actor, ...actorsOfTimeline(timeline)]}>
      <EarlyScripts />
      <RecordScreen data={inJson<RecordData>({ record, related, timeline, transitions, sharing })} />
      {browserTells && <NoteView resource={resource.name} recordKey={key} />}
    </Named>
  );
});
