import { Named } from "@/components/activity/named";
import { actorsOfTimeline } from "@/components/timeline/actors";
import { WholeTimeline } from "@/components/timeline/timeline";
import { Page } from "@/components/ui/page";
import { readTimeline } from "@/lib/changes/timeline";
import { asParams } from "@/lib/records/address";
import { fromSegment, recordPath, resourcePath } from "@/lib/records/paths";
import { readRecord } from "@/lib/records/record";
import { page } from "@/lib/runtime/request";
import { orProblem, type PageProps } from "../../../../page-input";

export default page(async (current, props: PageProps<"resource" | "key">) => {
  const params = await props.params;
  const after = asParams(await props.searchParams).get("after") ?? undefined;
  const record = await readRecord(current, fromSegment(params.resource), fromSegment(params.key));
  const { resource, key, label, writable } = record;
  const timeline = await orProblem(readTimeline(current, resource.name, key, { after }));
  const parents = [
    { label: resource.label, href: resourcePath(resource.name) },
    { label, href: recordPath(resource.name, key) },
  ];
  return (
    <Page title="Timeline" parents={parents} width="full">
      <Named current={current} actors={actorsOfTimeline(timeline)}>
        <WholeTimeline
          of={{ resource: resource.name, key, label, mayRevert: writable && resource.may.update }}
          timeline={timeline}
        />
      </Named>
    </Page>
  );
});
