import type { ReactNode } from "react";
import { Named } from "@/components/activity/named";
import type { Approval } from "@/lib/approvals/approvals";
import type { Current } from "@/lib/core/current";
import { ApprovalList } from "./approval-list";

/** The requests, with those who asked and decided called by name. */
export function Approvals({ current, approvals }: { current: Current; approvals: Approval[] }): ReactNode {
  const actors = approvals.flatMap(({ requestedBy, decidedBy }) => [requestedBy, decidedBy ?? undefined]);
  return (
    <Named current={current} actors={actors}>
      <ApprovalList approvals={approvals} />
    </Named>
  );
}
