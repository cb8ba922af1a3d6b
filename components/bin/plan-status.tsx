import type { ReactNode } from "react";
import { Notice } from "@/components/ui/notice";
import { Skeleton } from "@/components/ui/skeleton";
import type { Planned } from "./use-plan";

/** What a dialog shows above its plan, or until there is one. */
export function PlanStatus({ plan, problem }: Pick<Planned<object>, "plan" | "problem">): ReactNode {
  if (problem) return <Notice tone="warning">{problem}</Notice>;
  return !plan && <Skeleton label="Working out the plan" />;
}
