import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";

export default function NotFound(): ReactNode {
  return (
    <div className="flex h-full min-h-80">
      <title>Not found · Salvage</title>
      <EmptyState icon={SearchX} title="Not found" action={<ButtonLink href="/">Go to the overview</ButtonLink>}>
        There is nothing at this address, or it is not yours to see.
      </EmptyState>
    </div>
  );
}
