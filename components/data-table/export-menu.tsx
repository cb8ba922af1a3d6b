"use client";

import { Download } from "lucide-react";
import { useRef, type ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { Menu, MenuItem } from "@/components/ui/menu";
import type { Format } from "@/lib/transfer/export/table";
import { saveWorkbook } from "./save-workbook";

const textFormats: [Format, string][] = [
  ["csv", "CSV"],
  ["json", "JSON"],
];

interface Props {
  path: (format: Format) => string;
  /** Only these records. They are posted, since they may not fit in an address. */
  keys?: string[];
  inSelectionBar?: boolean;
}

/** Downloads everything that a list's filters match, not just its page. */
export function ExportMenu({ path, keys, inSelectionBar }: Props): ReactNode {
  const form = useRef<HTMLFormElement>(null);
  function post(format: Format): void {
    form.current?.setAttribute("action", path(format));
    form.current?.submit();
  }
  const trigger = inSelectionBar ? (
    <Button size="small">
      <Download /> Export
    </Button>
  ) : (
    <Button variant="ghost" className="px-2!">
      <Download /> <span className="max-xl:sr-only">Export</span>
    </Button>
  );
  return (
    <>
      <Menu trigger={trigger}>
        <MenuItem onSelect={() => void saveWorkbook(path("xlsx"), keys)}>Excel workbook</MenuItem>
        {textFormats.map(([format, label]) =>
          keys ? (
            <MenuItem key={format} onSelect={() => post(format)}>
              {label}
            </MenuItem>
          ) : (
            <MenuItem key={format} asChild>
              <a href={path(format)} download>
                {label}
              </a>
            </MenuItem>
          ),
        )}
      </Menu>
      {keys && (
        <form ref={form} method="post" hidden>
          <input type="hidden" name="keys" value={JSON.stringify(keys)} />
        </form>
      )}
    </>
  );
}
