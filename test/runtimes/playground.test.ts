import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { useChromium } from './chromium.js';

const newPage = useChromium();

/** The playground, opened as a file in Berlin on Wednesday 10 March 2027. */
async function open(text, options = {}) {
  const page = await newPage({ timezoneId: 'Europe/Berlin', ...options });
  await page.clock.setFixedTime('2027-03-10T11:00:00Z');
  await page.goto(pathToFileURL('examples/playground/index.html').href);
  if (text) await page.getByLabel('Schedule').fill(text);
  return {
    page,
    press: (name) => page.getByRole('button', { name }).click(),
    texts: (selector) => page.locator(selector).allTextContents(),
  };
}

test(`it opens on a sample in the browser's zone, with the clock change marked`, async () => {
  const { page, texts } = await open();
  expect(await page.getByLabel('Zone').inputValue()).toBe('Europe/Berlin');
  expect(await texts('#description, #month')).toEqual(['every weekday at 09:00', 'March 2027']);
  expect((await texts('.has-slots .date')).join(' ')).toBe('11 12 15 16 17 18 19 22 23 24 25 26 29 30 31');
  expect(await texts('#weeks button:has(.shift) span')).toEqual(['28', '+1h']);
});

test('days stand under their weekdays', async () => {
  const { press, texts } = await open();
  await press('Next month');
  expect(await texts('#weeks td:first-child .date')).toEqual(['5', '12', '19', '26']);
});

test('every sample can be read', async () => {
  const { page, press, texts } = await open();
  const samples = await texts('#samples button');
  expect(samples.length).toBeGreaterThan(1);
  for (const sample of samples) {
    await press(sample);
    expect(await page.getByLabel('Schedule').inputValue()).toBe(sample);
    expect(await texts('.has-slots')).not.toEqual([]);
  }
});

test.each([
  ['Europe/Berlin', '30 2 * * *', 'Sunday 28 March', ['Clocks go forward from 02:00 to 03:00', '03:00 UTC+02:00']],
  ['America/St_Johns', '0 9 * * *', 'Sunday 14 March', ['Clocks go forward from 02:00 to 03:00', '09:00 UTC-02:30']],
  ['America/Havana', '@daily', 'Sunday 14 March', ['Clocks go forward from 00:00 to 01:00', '01:00 UTC-04:00']],
  [
    'Australia/Lord_Howe',
    '*/45 1 * * *',
    'Sunday 4 April',
    ['01:00 UTC+11:00', '01:45 UTC+11:00', 'Clocks go back from 02:00 to 01:30', '01:45 UTC+10:30'],
  ],
])('in %s, the day of the clock change lists %s around it', async (zone, text, day, lines) => {
  const { page, press, texts } = await open(text);
  await page.getByLabel('Zone').selectOption(zone);
  await press('Next clock change');
  expect(await texts('#day, #day-slots li')).toEqual([day, ...lines]);
});

test('an interval and its count carry on into the next month', async () => {
  const { press, texts } = await open('every 10 days 3 times');
  expect(await texts('.has-slots .date')).toEqual(['20', '30']);
  await press('Next month');
  expect(await texts('.has-slots .date')).toEqual(['9']);
});

test('a rare slot is one press away', async () => {
  const { press, texts } = await open('0 12 29 2 *');
  await press('Next slot');
  expect(await texts('#month, #day-slots li')).toEqual(['February 2028', '12:00 UTC+01:00']);
});

test('a dense schedule is counted, and days past the limit do not pass for empty', async () => {
  const { page, texts } = await open('* * * * * *');
  expect(await page.getByRole('button', { name: '11 March 2027. 86,400 slots' }).count()).toBe(1);
  expect(await texts('.unknown .date')).toContain('31');
});

test('a sun event asks for a place, and follows it', async () => {
  const { page, texts } = await open('every day at sunset');
  expect(await texts('#day-slots time')).toEqual([expect.stringMatching(/^18:0/)]);
  await page.getByLabel('Latitude').clear();
  await page.keyboard.type('40.4, -3.7');
  expect(await texts('#day-slots time')).toEqual([expect.stringMatching(/^19:1/)]);
});

test.each([
  ['every  wednsday at 9', 'every  [wednsday] at 9', 'Did you mean "wednesday"?'],
  ['every day at', 'every day at[ ]', 'ends too soon'],
  ['25 25 * * *', '25 [25] * * *', 'the hour field'],
  ['TZ=UTC 0 0 9 1,32 * *', 'TZ=UTC 0 0 9 [1,32] * *', 'the day of the month field'],
  ['FREQ=DAILY;BYHOUR=25', 'FREQ=DAILY;[BYHOUR=25]', 'BYHOUR'],
])('the error in %j is marked, and goes when it is mended', async (text, marked, message) => {
  const { page, texts } = await open(text);
  const quote = await page.locator('#problem code').innerHTML();
  expect(quote.replace('<mark>', '[').replace('</mark>', ']')).toBe(marked);
  expect(await page.getByRole('status').innerText()).toContain(message);
  expect(await texts('.has-slots')).toEqual([]);
  expect(await page.getByLabel('Schedule').getAttribute('aria-invalid')).toBe('true');

  await page.getByLabel('Schedule').fill('0 9 * * *');
  expect(await page.getByRole('status').innerText()).toBe('every day at 09:00');
});

test('markup stays text', async () => {
  const { texts } = await open('every <b>day</b>');
  expect(await texts('#problem code')).toEqual(['every <b>day</b>']);
  expect(await texts('b')).toEqual([]);
});

test('the keyboard reaches the calendar, moves in it, and leaves it with one Tab', async () => {
  const { page } = await open();
  await page.getByRole('button', { name: 'Next month' }).focus();
  for (const [key, name] of [
    ['Tab', '10 March 2027. 0 slots'],
    ['ArrowLeft', '10 March 2027. 0 slots'],
    ['ArrowRight', '11 March 2027. 1 slot'],
    ['PageDown', '11 April 2027. 0 slots'],
    ['ArrowUp', '4 April 2027. 0 slots'],
    ['ArrowUp', '28 March 2027. 0 slots. Clocks go forward from 02:00 to 03:00'],
    ['Tab', 'Next slot'],
  ]) {
    await page.keyboard.press(key);
    expect(await page.locator(':focus').evaluate((button) => button.ariaLabel ?? button.textContent)).toBe(name);
  }
});

test('it fits a narrow screen', async () => {
  const { page } = await open(`every ${'x'.repeat(100)}`, { viewport: { width: 320, height: 640 } });
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
});

test('it follows the colour scheme', async () => {
  const { page } = await open();
  const red = async () => Number(/\d+/.exec(await page.evaluate('getComputedStyle(document.body).backgroundColor')));
  expect(await red()).toBeGreaterThan(200);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await red()).toBeLessThan(50);
});
