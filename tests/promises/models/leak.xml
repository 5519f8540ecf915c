<opsa-mef>
  <define-initiating-event name="leak" event-tree="response"/>
  <define-event-tree name="response">
    <define-functional-event name="isolation"/>
    <define-sequence name="safe"/>
    <define-sequence name="release"/>
    <initial-state>
      <fork functional-event="isolation">
        <path state="works"><collect-formula><not><basic-event name="valve"/></not></collect-formula><sequence name="safe"/></path>
        <path state="fails"><collect-formula><basic-event name="valve"/></collect-formula><sequence name="release"/></path>
      </fork>
    </initial-state>
  </define-event-tree>
  <model-data>
    <define-basic-event name="valve"><float value="0.01"/></define-basic-event>
  </model-data>
</opsa-mef>
