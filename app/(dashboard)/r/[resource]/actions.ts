"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { editing } from "@/lib/jobs/runs/changing";
import { createRecord } from "@/lib/records/create";
import { runAction } from "@/lib/records/custom-action";
import { duplicateRecord } from "@/lib/records/duplicate";
import { givenValues } from "@/lib/records/field-schema";
import { recordSelection } from "@/lib/records/query";
import { revertChange } from "@/lib/records/revert";
import { newView, removeView, saveView } from "@/lib/records/saved-views";
import { grantTarget, newGrant, shareRecord, unshareRecord } from "@/lib/records/sharing";
import { updateRecord } from "@/lib/records/update";
import { transitionRecord } from "@/lib/records/workflow";
import { action } from "@/lib/runtime/request";
import { asRun } from "../../as-run";

const ofResource = z.object({ resource: z.string() });
const ofRecord = ofResource.extend({ key: z.string() });
const ofSelection = ofResource.extend({ selection: recordSelection, atMost: z.int().optional() });

export const create = action(ofResource.extend({ values: givenValues }), (current, { resource, values }) =>
  createRecord(current, resource, values),
);

export const duplicate = action(
  ofRecord.extend({ values: givenValues, children: z.array(z.string()).max(1000) }),
  (current, { resource, ...request }) => duplicateRecord(current, resource, request),
);

export const update = action(
  ofRecord.extend({ values: givenValues, version: z.string() }),
  (current, { resource, key, ...request }) => updateRecord(current, resource, key, request),
);

export const updateMany = action(editing.request, (current, request) =>
  asRun(current, editing, request).finally(refresh),
);

export const transition = action(ofRecord.extend({ name: z.string() }), (current, { resource, key, name }) =>
  transitionRecord(current, resource, key, name).finally(refresh),
);

export const act = action(
  ofSelection.extend({ action: z.string(), values: z.record(z.string(), z.string()) }),
  (current, { resource, ...request }) => runAction(current, resource, request).finally(refresh),
);

export const revert = action(ofRecord.extend({ event: z.string() }), (current, { resource, key, event }) =>
  revertChange(current, resource, key, event).finally(refresh),
);

export const share = action(newGrant, (current, grant) => shareRecord(current, grant).then(refresh));

export const unshare = action(grantTarget, (current, grant) => unshareRecord(current, grant).then(refresh));

export const keepView = action(newView, (current, view) => saveView(current, view).then(refresh));

export const dropView = action(z.uuid(), (current, id) => removeView(current, id).then(refresh));
