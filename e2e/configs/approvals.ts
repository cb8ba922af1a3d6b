export default { approvals: { purge: true, discardAbove: 2 } };
