<?xml version="1.0" encoding="UTF-8"?>
<component type="desktop-application">
  <id>org.ces_app.CES</id>
  <name>CES</name>
  <summary>Keep a whole exposure bracket in one JPEG</summary>
  <metadata_license>MIT</metadata_license>
  <project_license>MIT</project_license>
  <description>
    <p>
      Drop an exposure bracket on the window and click Pack. You get one ordinary JPEG that any viewer shows,
      and Unpack gives the original files back byte for byte.
    </p>
    <p>CES also finds the brackets on a card, merges them to HDR, and exports finished pictures.</p>
  </description>
  <launchable type="desktop-id">ces.desktop</launchable>
  <icon type="stock">ces</icon>
  <categories>
    <category>Graphics</category>
    <category>Photography</category>
  </categories>
  <provides>
    <binary>ces</binary>
  </provides>
  <content_rating type="oars-1.1"/>
</component>
