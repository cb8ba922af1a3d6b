export default { resources: [{ table: "accounts", columns: { iban: { masked: true } } }] };
