"use client";

import type { ComponentProps, ReactNode } from "react";
import { TimelineSection } from "@/components/timeline/timeline";
import { Badge } from "@/components/ui/badge";
import { type InJson } from "@/components/ui/in-json";
import { Page } from "@/components/ui/page";
import { useJson } from "@/components/ui/use-json";
import { resourcePath } from "@/lib/records/paths";
import type { RecordDetail } from "@/lib/records/record";
import type { Related } from "@/lib/records/related";
import type { OfferedTransition } from "@/lib/records/workflow";
import { InBinNotice } from "./in-bin-notice";
import { RecordActions } from "./record-actions";
import { RecordValues } from "./record-values";
import { RelatedRecords } from "./related-records";
import { SharingSection } from "./sharing-section";

export interface RecordData {
  record: RecordDetail;
  related: Related[] | null;
  timeline: ComponentProps<typeof TimelineSection>["timeline"];
  transitions: OfferedTransition[];
  sharing: ComponentProps<typeof SharingSection>["sharing"] | null;
}

/** A client component as a whole, because the markup of a server component is rendered twice and sent twice. */
export function RecordScreen({ data }: { data: InJson<RecordData> }): ReactNode {
  const { record, related, timeline, transitions, sharing } = useJson(data);
  const { resource, key, label, cells, writable } = record;
  return (
    <Page
      title={label}
      parents={[{ label: resource.label, href: resourcePath(resource.name) }]}
      badges={record.discarded && <Badge tone="warning">In the bin</Badge>}
      actions={<RecordActions record={record} transitions={transitions} />}
    >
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
    </Page>
  );
}
