export const seedShops = [
  {
    id: 1,
    name: "Acme Outdoor",
    city: "Denver",
    timeZone: "America/Denver",
    currency: "USD",
    prefix: "AO",
    lines: ["Ridge", "Summit", "Canyon", "Alpine", "Timber", "Basin"],
    goods: ["Tent", "Backpack", "Rain Jacket", "Headlamp", "Camp Stove", "Sleeping Bag", "Trekking Poles", "Flask"],
    tags: ["hiking", "camping", "waterproof", "ultralight", "bestseller"],
  },
  {
    id: 2,
    name: "Birch Home",
    city: "Copenhagen",
    timeZone: "Europe/Copenhagen",
    currency: "EUR",
    prefix: "BH",
    lines: ["Fjord", "Linden", "Harbour", "Meadow", "Dune", "Aspen"],
    goods: ["Desk Lamp", "Wool Throw", "Side Table", "Teapot", "Armchair", "Wall Clock", "Vase", "Bookshelf"],
    tags: ["oak", "handmade", "kitchen", "living room", "bestseller"],
  },
];

export const seedEmployees = [
  { id: 1, shopId: 1, name: "Ada Okafor", email: "admin@example.com", job: "Operations lead" },
  { id: 2, shopId: 1, name: "Marta Lindqvist", email: "manager@example.com", job: "Shop manager" },
  { id: 3, shopId: 1, name: "Sam Rivera", email: "support@example.com", job: "Support agent" },
  { id: 4, shopId: 1, name: "Vik Sharma", email: "viewer@example.com", job: "Analyst" },
  { id: 5, shopId: 1, name: "Noor Haddad", email: "noor@example.com", job: "Support agent" },
  { id: 6, shopId: 2, name: "Freja Holm", email: "freja@example.com", job: "Shop manager" },
  { id: 7, shopId: 2, name: "Jonas Weber", email: "jonas@example.com", job: "Support agent" },
  { id: 8, shopId: 2, name: "Mei Tanaka", email: "mei@example.com", job: "Support agent" },
];

export const firstNames = (
  "Amelia Bruno Chloé Dmitri Elena Farid Greta Hugo Imani Jakob Keiko Liam Maya Nils Olivia Pablo Quinn Rosa Sören " +
  "Tariq Uma Victor Wendy Xavier Yara Zoë Aiden Bianca Callum Dalia"
).split(" ");

export const lastNames = (
  "Andersen Bauer Castillo Dubois Eriksen Fischer García Hughes Ito Jensen Kowalski Larsen Moreau Nakamura O'Brien " +
  "Patel Rossi Silva Thompson Usman Varga Walsh Yilmaz Zhang Novak Mensah Müller Kim Costa"
).split(" ");

export const cities = "Austin Berlin Boulder Dublin Lisbon Lyon Malmö Montréal Oslo Portland Seattle Zürich".split(" ");

export const ticketTexts = [
  { subject: "Parcel has not arrived", question: "Tracking has shown no movement for five days. Where is it?" },
  { subject: "Charged twice", question: "My card statement shows the same payment two times." },
  { subject: "Wrong colour delivered", question: "I ordered green and received grey. Can I swap it?" },
  { subject: "Change of delivery address", question: "I am moving next week. Can you send it to the new address?" },
  { subject: "Damaged in transit", question: "The box was crushed and one corner is cracked." },
  { subject: "Copy of an invoice", question: "Our accountant needs last month's invoice with our VAT number." },
  { subject: "Cannot sign in", question: "The reset link says that it has expired." },
  { subject: "Warranty claim", question: "It stopped working after three months of light use." },
  { subject: "Discount for a large order", question: "We would like twenty for our office. Is there a trade price?" },
  { subject: "Close my account", question: "Please remove my account and stop the newsletter." },
];

export const replyTexts = [
  "Thanks for letting us know. I am looking into it now.",
  "Sorry about that. I have passed it to our warehouse, and will write again tomorrow.",
  "That is sorted on our side. Is there anything else I can do?",
];

export const taskTitles = [
  "Call back",
  "Send a quote to",
  "Check the refund for",
  "Confirm the address of",
  "Follow up with",
];
