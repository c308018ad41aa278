<rss xmlns:p="http://podlove.org/simple-chapters"><channel><title>A &amp; B</title><atom:link rel="next" href="/2"/>
<item><guid>1</guid><pubDate>Fri, 15 Sep 2023 18:00 GMT+02:00</pubDate><description><![CDATA[<p>Köln]]><br></description>
<enclosure url="a.mp3"/><p:chapters><p:chapter start="1:15" title="Öl"/></p:chapters></item></channel></rss>
