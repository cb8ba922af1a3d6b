import { clsx } from "clsx";
import type { ReactNode } from "react";

interface Props {
  title: string;
  description?: ReactNode;
  actions?: ReactNode;
  /** No padding, for a table or a list that reaches the edges. */
  flush?: boolean;
  children: ReactNode;
}

export function Section({ title, description, actions, flush, children }: Props): ReactNode {
  return (
    <section aria-label={title} className="flex min-w-0 flex-col overflow-hidden rounded-lg border">
      <div className="flex min-h-11 flex-wrap items-center gap-x-3 gap-y-1 border-b bg-subtle px-4 py-2">
        <div className="min-w-0 flex-1 basis-32">
          <h2 className="font-semibold wrap-anywhere">{title}</h2>
          {description && <p className="text-muted">{description}</p>}
        </div>
        {actions}
      </div>
      <div className={clsx("flex flex-1 flex-col", !flush && "gap-4 p-4")}>{children}</div>
    </section>
  );
}
