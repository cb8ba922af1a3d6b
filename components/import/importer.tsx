"use client";

import { useRouter } from "next/navigation";
import { useState, type ReactNode } from "react";
import { useBin } from "@/components/bin/bin-context";
import { useMay } from "@/components/shell/resources";
import { useViewer } from "@/components/shell/viewer";
import { Button } from "@/components/ui/button";
import { Checkbox } from "@/components/ui/input";
import { Notice } from "@/components/ui/notice";
import { Progress } from "@/components/ui/progress";
import { counted } from "@/lib/catalog/words";
import { resourcePath } from "@/lib/records/paths";
import type { ImportOptions, ImportOutcome, ImportTarget } from "@/lib/transfer/import/types";
import { Columns } from "./columns";
import { FileDrop } from "./file-drop";
import { Problems } from "./problems";
import { Questions } from "./questions";
import { SheetMenu } from "./sheet-menu";
import { useImport } from "./use-import";

/** Every choice is checked by a whole import that is then undone, so the button says exactly what it will do. */
export function Importer({ target }: { target: ImportTarget }): ReactNode {
  const router = useRouter();
  const bin = useBin();
  const may = useMay();
  const { readOnly } = useViewer();
  const [file, setFile] = useState<File>();
  const [options, setOptions] = useState<ImportOptions>({ update: !may(target.name, "create") });
  const [outcome, setOutcome] = useState<ImportOutcome>();
  const [refusal, setRefusal] = useState<string>();
  const [importing, setImporting] = useState(false);
  const { step, send: sendFile } = useImport(target.name);

  async function send(chosen: File | undefined, given: ImportOptions, dryRun = true): Promise<void> {
    setFile(chosen);
    setOptions(given);
    if (chosen !== file) setOutcome(undefined);
    setRefusal(undefined);
    setImporting(!dryRun);
    const page = location.pathname;
    const answer = await sendFile(chosen, { ...given, dryRun });
    if (!answer) return;
    if ("done" in answer) {
      bin.changed(answer.done.summary ?? "", null);
    } else if (answer.ok && answer.value.imported) {
      // To undo a creation is to discard it.
      const mayUndo = answer.value.created === 0 || may(target.name, "discard");
      bin.changed(`${summary(answer.value, target, "Added", "changed")}.`, mayUndo ? answer.value.batch : null);
    } else {
      setImporting(false);
      if (answer.ok) return setOutcome(answer.value);
      // After an import that was stopped the preview still holds. After a check it is that of earlier choices.
      if (dryRun) setOutcome(undefined);
      return setRefusal(answer.message);
    }
    if (location.pathname === page) router.push(resourcePath(target.name));
  }

  const sheet = options.sheet ?? outcome?.sheet ?? undefined;
  // The sheet is named from now on, or matching a header could make another one the likelier.
  const change = (more: ImportOptions): void => void send(file, { ...options, sheet, ...more });
  // Answers about dates and numbers hold only for the cells that they were asked about.
  const lasting = { update: options.update, mapping: options.mapping };
  const ready = outcome && outcome.problems.length + outcome.questions.length === 0;
  return (
    <fieldset disabled={readOnly || importing} className="flex min-w-0 flex-col gap-5">
      <FileDrop file={file} onFile={(chosen) => send(chosen, lasting)} />
      <Checkbox
        checked={options.update ?? false}
        disabled={!may(target.name, "create") || !may(target.name, "edit")}
        onChange={({ target: box }) => change({ update: box.checked })}
      >
        If a row has the key of an existing {target.noun.one}, change that {target.noun.one}
      </Checkbox>
      {step && (
        <div className="flex flex-col gap-1.5">
          <p className="text-muted tabular-nums">{step.label}</p>
          <Progress label="Import" fraction={step.fraction} />
        </div>
      )}
      {refusal && (
        <Notice
          tone="warning"
          action={!outcome && <Button onClick={() => send(file, options)}>Check the file again</Button>}
        >
          {refusal}
        </Notice>
      )}
      {outcome && (
        <SheetMenu
          origin={{ ...outcome, sheet: sheet ?? null }}
          onChoose={(chosen) => send(file, { ...lasting, sheet: chosen })}
        />
      )}
      {outcome && <Questions questions={outcome.questions} onAnswer={change} />}
      {outcome && outcome.headers.length > 0 && (
        <Columns
          outcome={outcome}
          columns={target.columns}
          mapping={options.mapping ?? {}}
          onMatch={(header, column) => change({ mapping: { ...options.mapping, [header]: column } })}
        />
      )}
      {outcome && outcome.notes.length > 0 && (
        <Notice>
          {outcome.notes.map((note) => (
            <p key={note}>{note}</p>
          ))}
        </Notice>
      )}
      {outcome && <Problems outcome={outcome} />}
      {ready && (
        <div className="flex flex-wrap items-center gap-3">
          <Button
            variant="primary"
            pending={Boolean(step)}
            disabled={outcome.created + outcome.updated === 0}
            onClick={() => send(file, options, false)}
          >
            {summary(outcome, target, "Add", "change")}
          </Button>
          <p className="text-muted">
            {outcome.unchanged > 0 && `${counted(outcome.unchanged, "row")} would change nothing. `}
            The file goes in whole or not at all.
          </p>
        </div>
      )}
    </fieldset>
  );
}

function summary({ created, updated }: ImportOutcome, { noun }: ImportTarget, add: string, change: string): string {
  return `${add} ${counted(created, noun)}${updated > 0 ? ` and ${change} ${updated.toLocaleString("en")}` : ""}`;
}
