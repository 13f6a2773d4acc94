// Which view is shown, and with which filters. It is kept in the URL's fragment, so that it can be shared and reloaded.

import { useEffect, useState } from 'preact/hooks';

/** The parameters of a view. `view` names it, and is absent for the list of jobs. */
export type Route = Readonly<Record<string, string | undefined>>;

const current = (): Route => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** Parameters as a query, without the empty ones. */
export function queryOf(route: Route): string {
  return new URLSearchParams(
    Object.entries(route).filter((entry): entry is [string, string] => Boolean(entry[1])),
  ).toString();
}

/** The `href` of a view. */
export function linkTo(route: Route): string {
  return `#${queryOf(route)}`;
}

/** Changes the filters of the view, without an entry in the browser's history for each letter typed. */
export function refine(changes: Route): void {
  location.replace(linkTo({ ...current(), offset: undefined, ...changes }));
}

/** The view that the URL names. */
export function useRoute(): Route {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const follow = (): void => setRoute(current());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}
