import type { Item } from '../items/item.ts';
import { mediaTypeOf } from '../items/media.ts';
import type { Optional, XmlElement } from './xml.ts';

/** The user's elements, after the item's image. A `media:content` of theirs that names no file describes that image. */
export function withMediaImage({ image, episode, elements }: Item): {
  image: Optional;
  others: XmlElement[];
} {
  const isAboutImage = ({ name, attributes = {}, children = [] }: XmlElement): boolean =>
    name === 'media:content' &&
    !('url' in attributes) &&
    !children.some((child) => child.name === 'media:player');
  const about = elements.find(isAboutImage);
  const others = about ? elements.filter((element) => !isAboutImage(element)) : elements;
  if (image === undefined) return { image, others };
  // Some podcast apps take media:content for a second enclosure.
  if (episode) return { image: { name: 'media:thumbnail', attributes: { url: image } }, others };
  const type = mediaTypeOf(image);
  const given = Object.entries(about?.attributes ?? {}).filter(([, value]) => value !== undefined);
  const own = { url: image, medium: 'image', type: type?.startsWith('image/') ? type : undefined };
  const children = about?.children?.length ? about.children : undefined;
  return {
    image: { name: 'media:content', attributes: { ...own, ...Object.fromEntries(given) }, children },
    others,
  };
}
