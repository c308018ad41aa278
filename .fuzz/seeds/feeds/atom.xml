<feed xmlns="http://www.w3.org/2005/Atom" xml:base="/b/"><entry><id>1</id><title type="xhtml"><div>Big <b>day</b></div></title>
<updated>2023-09-15T18:00:00Z</updated><link href="1"/></entry></feed>
