/** The times of day of some ISO instants, as one text. */
export const times = (instants) => instants.map((instant) => instant.slice(11, -1)).join(' ');
