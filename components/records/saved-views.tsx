"use client";

import { useState, type ReactNode } from "react";
import { dropView, keepView } from "@/app/(dashboard)/r/[resource]/actions";
import type { Address } from "@/components/data-table/use-address";
import { useViewer } from "@/components/shell/viewer";
import { ActionButton } from "@/components/ui/action-button";
import { ActionForm } from "@/components/ui/action-form";
import { Button } from "@/components/ui/button";
import { TextField } from "@/components/ui/field";
import { Bookmark, Cross } from "@/components/ui/icons";
import { Link } from "@/components/ui/link";
import { Popover } from "@/components/ui/popover";
import { resourcePath } from "@/lib/records/paths";
import type { SavedView } from "@/lib/records/saved-views";

export function SavedViews({
  resource,
  views,
  address,
}: {
  resource: string;
  views: SavedView[];
  address: Address;
}): ReactNode {
  const [open, setOpen] = useState(false);
  const { readOnly } = useViewer();
  const query = new URLSearchParams(
    [...address.params].filter(([name]) => name !== "after" && name !== "before"),
  ).toString();
  const current = views.find((view) => view.query === query);

  return (
    <Popover
      label="Saved views"
      open={open}
      onOpenChange={setOpen}
      trigger={
        <Button variant="ghost" className="px-2!">
          <Bookmark />{" "}
          <span className="max-w-40 truncate max-lg:sr-only">{current ? `View: ${current.name}` : "Views"}</span>
        </Button>
      }
    >
      <ul className="overflow-y-auto border-b p-1 empty:hidden">
        {views.map((view) => (
          <li key={view.id} className="flex items-center">
            <Link
              href={`${resourcePath(resource)}?${view.query}`}
              onClick={() => setOpen(false)}
              className="flex-1 truncate rounded-md px-2 py-1.5 hover:bg-hover"
            >
              {view.name}
            </Link>
            <ActionButton
              variant="ghost"
              size="icon"
              aria-label={`Remove ${view.name}`}
              disabled={readOnly}
              action={() => dropView(view.id)}
            >
              <Cross />
            </ActionButton>
          </li>
        ))}
      </ul>
      <div className="p-3">
        <ActionForm
          submit="Save view"
          done="Saved the view."
          disabled={readOnly}
          action={({ name = "" }) => keepView({ resource, name, query })}
          onDone={() => setOpen(false)}
        >
          <TextField
            label="Name this view"
            name="name"
            hint="It keeps the search, filters, order and columns, for you alone."
            autoComplete="off"
          />
        </ActionForm>
      </div>
    </Popover>
  );
}
